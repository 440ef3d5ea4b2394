# SPDX-License-Identifier: GPL-2.0-only
#
#   make -C /lib/modules/$(uname -r)/build M=$PWD [CONFIG_BREATHCART_SIM=m] modules

obj-m += breathcart.o
breathcart-y := $(addprefix kernel/, main.o stream.o sensor.o edges.o \
		adc.o ads131m08.o flow.o fork.o tdc7200.o laser.o laser-sweep.o valves.o valves-iio.o)
breathcart-y += $(addprefix kernel/, panic.o valve.o valve-budget.o)
breathcart-y += $(addprefix kernel/, adc-reader.o burst.o laser-bus.o laser-guard.o)

obj-$(CONFIG_BREATHCART_SIM) += kernel/sim/

# The probes behind kernel/compat.h: $(call breathcart-probe,NAME,HEADER,PATTERN)
breathcart-probe = $(shell grep -Eqs '$(3)' $(srctree)/include/linux/$(2) && echo -DHAVE_$(1))

breathcart-features := \
	$(call breathcart-probe,LINUX_UNALIGNED_H,unaligned.h,get_unaligned) \
	$(call breathcart-probe,I2C_PROBE_NEW,i2c.h,\*probe_new) \
	$(call breathcart-probe,HRTIMER_SETUP,hrtimer.h,void hrtimer_setup\b) \
	$(call breathcart-probe,GPIO_SET_RESULT,gpio/driver.h,int\s+.\*set\b) \
	$(call breathcart-probe,IIO_PUSH_WITH_TS,iio/buffer.h,iio_push_to_buffers_with_ts\b) \
	$(call breathcart-probe,IIO_VOLUMEFLOW,../uapi/linux/iio/types.h,IIO_VOLUMEFLOW)
subdir-ccflags-y += $(breathcart-features)
