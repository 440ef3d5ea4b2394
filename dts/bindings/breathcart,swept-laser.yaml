# SPDX-License-Identifier: GPL-2.0-only
%YAML 1.2
---
$id: http://devicetree.org/schemas/breathcart,swept-laser.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Swept diode lasers and the photodiode of one optical path

maintainers:
  - The breathcart maintainers <maintainers@users.noreply.breathcart.example>

description:
  A 16-bit DAC (AD5541A class) on MOSI sets the laser current, and a 16-bit ADC
  (AD7980 class, in three-wire mode) on MISO reads the photodiode. They share a
  chip select, whose rising edge latches the DAC and starts a conversion. Where
  two lasers share the path, a GPIO steers the DAC to one while the other rests
  at a constant current.

  In the paced wiring, which is the recommended one, a counter of SCLK makes that
  chip select while the controller's is low, so that a sweep is one transfer.

properties:
  compatible:
    const: breathcart,swept-laser

  reg:
    maxItems: 1

  label:
    description: The device's role in the cart, such as laser-herriott.

  spi-max-frequency:
    maximum: 50000000

  breathcart,clocks-per-point:
    description:
      The cycle of the counter in the paced wiring. The converters are selected
      for its first 16 clocks, and the others must last 1.2 us. The controller
      must clock a transfer without gaps, as it does by DMA. Without this
      property, the converters have the controller's own chip select.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 24
    maximum: 128
    multipleOf: 8

  vdd-supply:
    description: The supply of the two converters.

  enable-gpios:
    description:
      Switches the current of all the path's lasers on. It must be inactive while
      undriven, and not behind a slow bus. Without it, neither a resting laser nor
      a panic or a hung bus can be made dark.
    maxItems: 1

  interlock-gpios:
    description:
      Active while the beam is enclosed. A broken wire must make it inactive. It
      must be able to interrupt, and not be behind a slow bus. Paths may share it.
    maxItems: 1

  select-gpios:
    description: Inactive steers the DAC to laser 0, active to laser 1.
    maxItems: 1

  breathcart,full-scale-microamp:
    description: The laser current that a DAC code of 65536 would give.
    minimum: 1000
    maximum: 2000000

  breathcart,max-points:
    description: The most points that a sweep may have.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 2
    maximum: 1024
    default: 200

  breathcart,max-sweep-hz:
    description: The most sweeps a second that each laser may make.
    minimum: 1
    maximum: 1000
    default: 200

  '#address-cells':
    const: 1

  '#size-cells':
    const: 0

patternProperties:
  '^laser@[01]$':
    type: object
    additionalProperties: false

    properties:
      reg:
        maximum: 1

      label:
        description: The gas whose line the laser crosses, such as c2h2.

      breathcart,max-code:
        description: The highest DAC code that the diode tolerates.
        $ref: /schemas/types.yaml#/definitions/uint32
        maximum: 65535

      breathcart,ramp-codes:
        description: The ramp that takes the diode across its line.
        $ref: /schemas/types.yaml#/definitions/uint32-array
        items:
          - description: DAC code of the first point
            maximum: 65535
          - description: DAC code of the last point
            maximum: 65535

    required:
      - reg
      - label
      - breathcart,max-code
      - breathcart,ramp-codes

dependencies:
  laser@1: [select-gpios]

required:
  - compatible
  - reg
  - label
  - breathcart,full-scale-microamp
  - '#address-cells'
  - '#size-cells'
  - laser@0

allOf:
  - $ref: /schemas/spi/spi-peripheral-props.yaml#

unevaluatedProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    spi {
        #address-cells = <1>;
        #size-cells = <0>;

        spectrometer@0 {
            compatible = "breathcart,swept-laser";
            reg = <0>;
            label = "laser-herriott";
            spi-max-frequency = <10000000>;
            breathcart,clocks-per-point = <32>;
            enable-gpios = <&gpio 16 GPIO_ACTIVE_HIGH>;
            interlock-gpios = <&gpio 1 GPIO_ACTIVE_LOW>;
            select-gpios = <&gpio 14 GPIO_ACTIVE_HIGH>;
            breathcart,full-scale-microamp = <150000>;
            #address-cells = <1>;
            #size-cells = <0>;

            laser@0 {
                reg = <0>;
                label = "c2h2";
                breathcart,max-code = <60000>;
                breathcart,ramp-codes = <16000 56000>;
            };

            laser@1 {
                reg = <1>;
                label = "ch4";
                breathcart,max-code = <60000>;
                breathcart,ramp-codes = <16000 56000>;
            };
        };
    };
