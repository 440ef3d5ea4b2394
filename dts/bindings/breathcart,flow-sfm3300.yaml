# SPDX-License-Identifier: GPL-2.0-only
%YAML 1.2
---
$id: http://devicetree.org/schemas/breathcart,flow-sfm3300.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Breath analysis cart flow sensor, a Sensirion SFM3300

maintainers:
  - The breathcart maintainers <maintainers@users.noreply.breathcart.example>

description:
  A thermal mass flow sensor for tidal breathing, 250 standard litres a minute
  in either direction. It has no interrupt line.

properties:
  compatible:
    const: breathcart,flow-sfm3300

  reg:
    const: 0x40

  label:
    description: The device's role in the cart, such as flow.

  vdd-supply:
    description:
      5 V. A glitch on SCL can lock the sensor, and only a supply that can be
      switched off clears that.

required:
  - compatible
  - reg
  - label

additionalProperties: false

examples:
  - |
    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        flow-sensor@40 {
            compatible = "breathcart,flow-sfm3300";
            reg = <0x40>;
            label = "flow";
        };
    };
