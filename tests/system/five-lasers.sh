#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# A minute of the soak, with the five lasers at their full rate on their shared bus.
SOAK_S=60 SWEEPS=200 exec tests/deep/soak.sh
