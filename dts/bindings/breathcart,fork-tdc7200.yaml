# SPDX-License-Identifier: GPL-2.0-only
%YAML 1.2
---
$id: http://devicetree.org/schemas/breathcart,fork-tdc7200.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Quartz fork gas density sensor, timed by a TI TDC7200

maintainers:
  - The breathcart maintainers <maintainers@users.noreply.breathcart.example>

description:
  The oscillator of a quartz fork in the gas drives START through a divider.
  That of a sealed reference fork drives STOP directly.

properties:
  compatible:
    const: breathcart,fork-tdc7200

  reg:
    maxItems: 1

  label:
    description: The device's role in the cart, such as fork.

  spi-max-frequency:
    maximum: 20000000

  clocks:
    description: CLOCK, from 1 to 16 MHz.
    maxItems: 1

  interrupts:
    description: INTB, on its falling edge.
    maxItems: 1

  vdd-supply: true

  enable-gpios:
    description: ENABLE. Its rising edge resets the chip.
    maxItems: 1

  breathcart,reference-hz:
    description: The frequency of the sealed fork.
    minimum: 10000
    maximum: 100000
    default: 32768

  breathcart,divider:
    description: Cycles of the fork in the gas for each START edge.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 64
    maximum: 1024
    default: 256

required:
  - compatible
  - reg
  - label
  - clocks
  - interrupts
  - enable-gpios

allOf:
  - $ref: /schemas/spi/spi-peripheral-props.yaml#

unevaluatedProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>
    #include <dt-bindings/interrupt-controller/irq.h>

    spi {
        #address-cells = <1>;
        #size-cells = <0>;

        density-sensor@1 {
            compatible = "breathcart,fork-tdc7200";
            reg = <1>;
            label = "fork";
            spi-max-frequency = <8000000>;
            clocks = <&tdc_clock>;
            interrupt-parent = <&gpio>;
            interrupts = <24 IRQ_TYPE_EDGE_FALLING>;
            enable-gpios = <&gpio 23 GPIO_ACTIVE_HIGH>;
        };
    };
