# SPDX-License-Identifier: GPL-2.0-only
%YAML 1.2
---
$id: http://devicetree.org/schemas/breathcart,simulator.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Emulated chips of the breath analysis cart

maintainers:
  - The breathcart maintainers <maintainers@users.noreply.breathcart.example>

description:
  A GPIO and interrupt controller of 32 lines, and the chips wired to it, all
  made by breathcart-sim.ko for testing. A child with a label is a chip. It
  names the SPI bus that it shares, or else is a bus of its own. The chip's node, as
  a real board would have it, goes on that bus.

properties:
  compatible:
    const: breathcart,simulator

  gpio-controller: true

  '#gpio-cells':
    const: 2

  interrupt-controller: true

  '#interrupt-cells':
    description: The line, and IRQ_TYPE_EDGE_FALLING.
    const: 2

  '#address-cells':
    const: 0

patternProperties:
  '^supply-[a-z-]+$':
    description: The switch in a chip's supply, for its vdd-supply.
    type: object
    additionalProperties: false

    properties:
      phandle: true

  '^(chip-[a-z-]+|spi-[a-z-]+|i2c-[a-z-]+|solenoids|relay)$':
    type: object
    additionalProperties: false

    properties:
      compatible:
        enum:
          - breathcart,sim-ads131m08
          - breathcart,sim-laser
          - breathcart,sim-sfm3300
          - breathcart,sim-spi
          - breathcart,sim-tdc7200
          - breathcart,sim-valves
          - breathcart,sim-relay

      label:
        description: The name of the chip's character device.

      breathcart,lines:
        description:
          The lines that the chip is wired to. DRDY and optionally SYNC/RESET for
          an ADS131M08; INTB and ENABLE for a TDC7200; the steering input and
          optionally the enable line and the interlock for a laser; shutter,
          occluder and gas for the valves; none for an SFM3300.
          The heartbeat for the relay.
        $ref: /schemas/types.yaml#/definitions/uint32-array
        minItems: 1
        maxItems: 3
        items:
          maximum: 31

      breathcart,bus:
        description: A shared SPI bus, and the chip select on it.
        $ref: /schemas/types.yaml#/definitions/uint32-array
        items:
          - description: the bus's phandle
          - description: the chip select
            maximum: 3

      breathcart,clocks-per-point:
        description: The cycle of the counter of a laser in the paced wiring.
        $ref: /schemas/types.yaml#/definitions/uint32

      breathcart,supply-switch:
        description: The switch in the supply of an SFM3300.
        $ref: /schemas/types.yaml#/definitions/phandle

      breathcart,bytes-only:
        description:
          The SPI controller has only 8-bit words and cannot toggle chip select
          after each by itself, like that of a Raspberry Pi.
        type: boolean

      '#address-cells':
        const: 1

      '#size-cells':
        const: 0

    patternProperties:
      '@[0-9a-f]+$':
        type: object

    required:
      - compatible

required:
  - compatible
  - gpio-controller
  - '#gpio-cells'
  - interrupt-controller
  - '#interrupt-cells'

additionalProperties: false

examples:
  - |
    simulator {
        compatible = "breathcart,simulator";
        gpio-controller;
        #gpio-cells = <2>;
        interrupt-controller;
        #interrupt-cells = <2>;
        #address-cells = <0>;

        i2c-flow {
            compatible = "breathcart,sim-sfm3300";
            label = "flow";
            #address-cells = <1>;
            #size-cells = <0>;

            flow-sensor@40 {
                compatible = "breathcart,flow-sfm3300";
                reg = <0x40>;
                label = "flow";
            };
        };
    };
