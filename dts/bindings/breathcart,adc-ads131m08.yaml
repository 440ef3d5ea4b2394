# SPDX-License-Identifier: GPL-2.0-only
%YAML 1.2
---
$id: http://devicetree.org/schemas/breathcart,adc-ads131m08.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Breath analysis cart ADC, on a TI ADS131M08

maintainers:
  - The breathcart maintainers <maintainers@users.noreply.breathcart.example>

description:
  Eight simultaneously sampled 24-bit inputs that carry the cart's analogue
  sensors, converted against the chip's internal 1.2 V reference.

properties:
  compatible:
    const: breathcart,adc-ads131m08

  reg:
    maxItems: 1

  label:
    description: The device's role in the cart, such as adc or adc-airway.

  spi-cpha: true

  spi-max-frequency:
    maximum: 25000000

  clocks:
    description: CLKIN, nominally 8.192 MHz.
    maxItems: 1

  clock-names:
    description:
      A crystal between XTAL1 and XTAL2, or by default an oscillator on CLKIN.
    enum: [xtal, clkin]

  avdd-supply: true

  dvdd-supply: true

  reset-gpios:
    description: SYNC/RESET, which is active low. Without it, tie the pin high.
    maxItems: 1

  interrupts:
    description: DRDY, on its falling edge.
    maxItems: 1

  '#address-cells':
    const: 1

  '#size-cells':
    const: 0

patternProperties:
  '^channel@[0-7]$':
    description: An input that has a sensor wired to it.
    type: object
    additionalProperties: false

    properties:
      reg:
        maximum: 7

      label:
        description: What the sensor measures, such as flow or co2.

      breathcart,gain:
        description: The amplifier gain that suits the sensor's output range.
        $ref: /schemas/types.yaml#/definitions/uint32
        enum: [1, 2, 4, 8, 16, 32, 64, 128]
        default: 1

    required:
      - reg
      - label

required:
  - compatible
  - reg
  - label
  - spi-cpha
  - clocks
  - interrupts
  - '#address-cells'
  - '#size-cells'

allOf:
  - $ref: /schemas/spi/spi-peripheral-props.yaml#

unevaluatedProperties: false

examples:
  - |
    #include <dt-bindings/interrupt-controller/irq.h>

    spi {
        #address-cells = <1>;
        #size-cells = <0>;

        adc@0 {
            compatible = "breathcart,adc-ads131m08";
            reg = <0>;
            label = "adc";
            spi-cpha;
            spi-max-frequency = <10000000>;
            clocks = <&adc_clock>;
            interrupt-parent = <&gpio>;
            interrupts = <25 IRQ_TYPE_EDGE_FALLING>;
            #address-cells = <1>;
            #size-cells = <0>;

            channel@0 {
                reg = <0>;
                label = "flow";
            };

            channel@1 {
                reg = <1>;
                label = "co2";
                breathcart,gain = <2>;
            };
        };
    };
