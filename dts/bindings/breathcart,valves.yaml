# SPDX-License-Identifier: GPL-2.0-only
%YAML 1.2
---
$id: http://devicetree.org/schemas/breathcart,valves.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Breath analysis cart valves, with safe states and time limits

maintainers:
  - The breathcart maintainers <maintainers@users.noreply.breathcart.example>

description:
  Solenoid valves in the path of a subject's breath, each driven by one GPIO.
  A valve has a safe state, and may leave it only for a limited time.

properties:
  compatible:
    const: breathcart,valves

  label:
    description: The device's role in the cart, such as valves.

  gpio-line-names:
    description: The valves' labels again, in order, for the gpiochip's lines.
    minItems: 1
    maxItems: 8

  heartbeat-gpios:
    description:
      An output that toggles every 50 ms while the valves' limits are being
      enforced, for a relay that cuts the supplies of the valves and the lasers
      when it stops. The relay must hold for 200 ms after an edge. It cannot be
      on a GPIO expander behind a slow bus.
    maxItems: 1

  '#address-cells':
    const: 1

  '#size-cells':
    const: 0

patternProperties:
  '^valve@[0-7]$':
    type: object
    additionalProperties: false

    properties:
      reg:
        description: The valve's number. Numbers start at 0 and skip none.
        maximum: 7

      label:
        description: The valve's name, such as shutter, occluder or gas.

      gpios:
        description:
          The output that drives the valve. Its inactive level is the safe
          state, so GPIO_ACTIVE_HIGH describes a valve that is safe when the pin
          is low. It cannot be on a GPIO expander behind a slow bus, whose
          failure would hold the valve.
        maxItems: 1

      breathcart,limit-ms:
        description: The longest time out of the safe state without a renewal.
        minimum: 1
        maximum: 3600000

      breathcart,no-renewal:
        description: The limit runs from leaving the safe state, and is final.
        type: boolean

      breathcart,rest-ms:
        description: The shortest time in the safe state between two uses.
        maximum: 3600000
        default: 0

      breathcart,budget-ms:
        description:
          The most time out of the safe state in any window, however it is
          divided into uses. Without it, there is no such limit.
        minimum: 1
        maximum: 86400000

      breathcart,window-ms:
        description: The length of that window, no shorter than the budget.
        minimum: 1000
        maximum: 86400000

    dependencies:
      breathcart,budget-ms: [ 'breathcart,window-ms' ]
      breathcart,window-ms: [ 'breathcart,budget-ms' ]

    required:
      - reg
      - label
      - gpios
      - breathcart,limit-ms

required:
  - compatible
  - label
  - '#address-cells'
  - '#size-cells'
  - valve@0

additionalProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    valves {
        compatible = "breathcart,valves";
        label = "valves";
        gpio-line-names = "shutter", "occluder", "gas";
        heartbeat-gpios = <&gpio 12 GPIO_ACTIVE_HIGH>;
        #address-cells = <1>;
        #size-cells = <0>;

        valve@0 {
            reg = <0>;
            label = "shutter";
            gpios = <&gpio 17 GPIO_ACTIVE_HIGH>;
            breathcart,limit-ms = <2000>;
        };

        valve@1 {
            reg = <1>;
            label = "occluder";
            gpios = <&gpio 27 GPIO_ACTIVE_HIGH>;
            breathcart,limit-ms = <25000>;
            breathcart,no-renewal;
            breathcart,rest-ms = <500>;
            breathcart,budget-ms = <36000>;
            breathcart,window-ms = <60000>;
        };

        valve@2 {
            reg = <2>;
            label = "gas";
            gpios = <&gpio 26 GPIO_ACTIVE_HIGH>;
            breathcart,limit-ms = <2000>;
            breathcart,budget-ms = <1800000>;
            breathcart,window-ms = <3600000>;
        };
    };
