#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
source tests/support/tap.sh

planted() {
	tests/cli/anonymous.py "$1" "$scratch"
}

check "nothing of a recording's identity, events or dates is in any output" planted recording
check "nor a calibration's file, date or serial number" planted calibration
check "nor a table's name, sheets, headings or clock" planted table
check "settings on the table's clock move with it" planted instants
check "two subjects are still not combined" planted two_subjects
check "the server's downloads, also for a bare &anonymous" planted server
finish
