// SPDX-License-Identifier: GPL-2.0
/*
 * The attributes of a chip that is fed: its mode, settings, counters and faults.
 */
#include <linux/string.h>
#include <linux/sysfs.h>

#include "sim.h"

#define SIM_MAX_CLOCK_ERROR_PPM 100000
#define SIM_MAX_HOLD_MS		60000

static const char *const sim_modes[] = { "patient", "strict" };

static const char *const sim_quirks[] = {
	[SIM_LATE_STATUS] = "late-status",
	[SIM_UNSEEN_PULSE] = "unseen-pulse",
	[SIM_EARLY_READS] = "early-reads",
	[SIM_NOISY] = "noisy",
};

/* A fault whose default count is 0 takes none. */
static const struct {
	const char *name;
	u32 default_count;
} sim_faults[] = {
	[SIM_FAULT_NONE] = { "none", 0 },	  [SIM_FAULT_CRC] = { "crc", 1 },
	[SIM_FAULT_TRANSFER] = { "transfer", 1 }, [SIM_FAULT_INTERRUPT] = { "interrupt", 1 },
	[SIM_FAULT_OVERRUN] = { "overrun", 50 },  [SIM_FAULT_RESET] = { "reset", 0 },
	[SIM_FAULT_SILENT] = { "silent", 0 },	  [SIM_FAULT_ABSENT] = { "absent", 0 },
	[SIM_FAULT_LOCKUP] = { "lockup", 0 },	  [SIM_FAULT_SLOW] = { "slow", 0 },
};

static ssize_t mode_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct sim_chip *chip = dev_get_drvdata(dev);

	return sysfs_emit(buf, "%s\n", sim_modes[READ_ONCE(chip->strict)]);
}

static ssize_t mode_store(struct device *dev, struct device_attribute *attr, const char *buf,
			  size_t len)
{
	struct sim_chip *chip = dev_get_drvdata(dev);
	int mode = sysfs_match_string(sim_modes, buf);

	if (mode < 0)
		return mode;

	spin_lock_irq(&chip->lock);
	chip->strict = mode;
	if (chip->strict)
		sim_clock_resume(chip);
	spin_unlock_irq(&chip->lock);

	return len;
}
static DEVICE_ATTR_RW(mode);

static ssize_t clock_error_ppm_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct sim_chip *chip = dev_get_drvdata(dev);

	return sysfs_emit(buf, "%d\n", READ_ONCE(chip->clock_error_ppm));
}

static ssize_t clock_error_ppm_store(struct device *dev, struct device_attribute *attr,
				     const char *buf, size_t len)
{
	struct sim_chip *chip = dev_get_drvdata(dev);
	int ppm;

	if (kstrtoint(buf, 10, &ppm) || ppm < -SIM_MAX_CLOCK_ERROR_PPM ||
	    ppm > SIM_MAX_CLOCK_ERROR_PPM)
		return -EINVAL;

	spin_lock_irq(&chip->lock);
	chip->clock_error_ppm = ppm;
	spin_unlock_irq(&chip->lock);

	return len;
}
static DEVICE_ATTR_RW(clock_error_ppm);

static ssize_t quirks_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct sim_chip *chip = dev_get_drvdata(dev);
	unsigned long quirks = READ_ONCE(chip->quirks);
	int quirk, length = 0;

	for_each_set_bit(quirk, &quirks, ARRAY_SIZE(sim_quirks))
		length += sysfs_emit_at(buf, length, "%s%s", length ? " " : "", sim_quirks[quirk]);

	return length + sysfs_emit_at(buf, length, quirks ? "\n" : "none\n");
}

static ssize_t quirks_store(struct device *dev, struct device_attribute *attr, const char *buf,
			    size_t len)
{
	struct sim_chip *chip = dev_get_drvdata(dev);
	int quirk = sysfs_match_string(sim_quirks, buf);

	if (quirk < 0 && !sysfs_streq(buf, "none"))
		return quirk;

	if (quirk >= 0 && !(chip->model->quirks & BIT(quirk)))
		return -EOPNOTSUPP;

	spin_lock_irq(&chip->lock);
	chip->quirks = quirk < 0 ? 0 : chip->quirks | BIT(quirk);
	spin_unlock_irq(&chip->lock);

	return len;
}
static DEVICE_ATTR_RW(quirks);

struct sim_setting_attribute {
	struct device_attribute attr;
	enum sim_setting setting;
	u32 max;
};

static ssize_t sim_setting_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct sim_setting_attribute *which = container_of(attr, typeof(*which), attr);
	struct sim_chip *chip = dev_get_drvdata(dev);

	return sysfs_emit(buf, "%u\n", READ_ONCE(chip->setting[which->setting]));
}

static ssize_t sim_setting_store(struct device *dev, struct device_attribute *attr, const char *buf,
				 size_t len)
{
	struct sim_setting_attribute *which = container_of(attr, typeof(*which), attr);
	struct sim_chip *chip = dev_get_drvdata(dev);
	u32 value;

	if (which->setting == SIM_JITTER_PS ? !chip->model->has_jitter : !chip->model->spi)
		return -EOPNOTSUPP;

	if (kstrtou32(buf, 10, &value) || value > which->max)
		return -EINVAL;

	spin_lock_irq(&chip->lock);
	chip->setting[which->setting] = value;
	spin_unlock_irq(&chip->lock);

	return len;
}

#define SIM_SETTING(_name, _setting, _max)                                               \
	{                                                                                \
		__ATTR(_name, 0644, sim_setting_show, sim_setting_store), _setting, _max \
	}

/* In the order of enum sim_setting. */
static struct sim_setting_attribute sim_settings[] = {
	SIM_SETTING(frame_gap_ns, SIM_FRAME_GAP_NS, NSEC_PER_MSEC),
	SIM_SETTING(stall_ns, SIM_STALL_NS, 100 * NSEC_PER_MSEC),
	SIM_SETTING(stall_every, SIM_STALL_EVERY, U32_MAX),
	SIM_SETTING(jitter_ps, SIM_JITTER_PS, 1000000),
};

static ssize_t queued_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct sim_chip *chip = dev_get_drvdata(dev);

	return sysfs_emit(buf, "%u\n", sim_feed_queued(chip));
}
static DEVICE_ATTR_RO(queued);

static ssize_t fault_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct sim_chip *chip = dev_get_drvdata(dev);
	enum sim_fault fault;
	u32 count;

	spin_lock_irq(&chip->lock);
	fault = chip->fault;
	count = chip->fault_count;
	spin_unlock_irq(&chip->lock);

	if (!sim_faults[fault].default_count)
		return sysfs_emit(buf, "%s\n", sim_faults[fault].name);

	return sysfs_emit(buf, "%s %u\n", sim_faults[fault].name, count);
}

/* Returns the fault that @line names, or -EINVAL. */
static int sim_parse_fault(const char *line, u32 *count)
{
	size_t length = strcspn(line, "\n ");
	const char *rest = skip_spaces(line + length);
	int fault;

	for (fault = 0; fault < ARRAY_SIZE(sim_faults); fault++) {
		if (str_has_prefix(line, sim_faults[fault].name) != length || !length)
			continue;

		*count = sim_faults[fault].default_count;
		if (*rest && (!*count || kstrtou32(rest, 10, count) || !*count))
			return -EINVAL;

		return fault == SIM_FAULT_OVERRUN && *count > SIM_MAX_HOLD_MS ? -EINVAL : fault;
	}

	return -EINVAL;
}

static ssize_t fault_store(struct device *dev, struct device_attribute *attr, const char *buf,
			   size_t len)
{
	struct sim_chip *chip = dev_get_drvdata(dev);
	u32 count;
	int fault;

	fault = sim_parse_fault(buf, &count);
	if (fault < 0)
		return fault;

	if ((fault == SIM_FAULT_CRC && !chip->model->has_crc) ||
	    (fault == SIM_FAULT_INTERRUPT && !chip->model->has_interrupt) ||
	    (fault == SIM_FAULT_LOCKUP && !chip->model->i2c_message) ||
	    (fault == SIM_FAULT_SLOW && !chip->model->spi))
		return -EOPNOTSUPP;

	spin_lock_irq(&chip->lock);
	sim_chip_set_fault(chip, fault, count);
	spin_unlock_irq(&chip->lock);

	return len;
}
static DEVICE_ATTR_RW(fault);

struct sim_counter_attribute {
	struct device_attribute attr;
	enum sim_counter counter;
};

static ssize_t sim_counter_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct sim_counter_attribute *which = container_of(attr, typeof(*which), attr);
	struct sim_chip *chip = dev_get_drvdata(dev);
	u64 value;

	spin_lock_irq(&chip->lock);
	value = chip->counter[which->counter];
	spin_unlock_irq(&chip->lock);

	return sysfs_emit(buf, "%llu\n", value);
}

static struct sim_counter_attribute sim_counters[] = {
	{ __ATTR(conversions, 0444, sim_counter_show, NULL), SIM_CONVERSIONS },
	{ __ATTR(stalls, 0444, sim_counter_show, NULL), SIM_STALLS },
	{ __ATTR(overruns, 0444, sim_counter_show, NULL), SIM_OVERRUNS },
	{ __ATTR(underruns, 0444, sim_counter_show, NULL), SIM_UNDERRUNS },
	{ __ATTR(protocol_errors, 0444, sim_counter_show, NULL), SIM_PROTOCOL_ERRORS },
	{ __ATTR(blocked_interrupts, 0444, sim_counter_show, NULL), SIM_BLOCKED_INTERRUPTS },
	{ __ATTR(emulation_ns, 0444, sim_counter_show, NULL), SIM_EMULATION_NS },
};

static struct attribute *sim_chip_attrs[] = {
	&dev_attr_mode.attr,
	&dev_attr_clock_error_ppm.attr,
	&dev_attr_quirks.attr,
	&sim_settings[SIM_FRAME_GAP_NS].attr.attr,
	&sim_settings[SIM_STALL_NS].attr.attr,
	&sim_settings[SIM_STALL_EVERY].attr.attr,
	&sim_settings[SIM_JITTER_PS].attr.attr,
	&dev_attr_queued.attr,
	&dev_attr_fault.attr,
	&sim_counters[SIM_CONVERSIONS].attr.attr,
	&sim_counters[SIM_STALLS].attr.attr,
	&sim_counters[SIM_OVERRUNS].attr.attr,
	&sim_counters[SIM_UNDERRUNS].attr.attr,
	&sim_counters[SIM_PROTOCOL_ERRORS].attr.attr,
	&sim_counters[SIM_BLOCKED_INTERRUPTS].attr.attr,
	&sim_counters[SIM_EMULATION_NS].attr.attr,
	NULL,
};

const struct attribute_group sim_chip_group = {
	.attrs = sim_chip_attrs,
};

const struct attribute_group *sim_chip_groups[] = { &sim_chip_group, NULL };
