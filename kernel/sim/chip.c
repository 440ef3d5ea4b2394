// SPDX-License-Identifier: GPL-2.0
/*
 * What every emulated chip has: a crystal, an interrupt output and faults.
 */
#include <linux/delay.h>
#include <linux/math64.h>

#include "sim.h"

#define SIM_PPM	      1000000
#define SIM_PS_PER_NS 1000

/* How long a time that is @nominal by the chip's crystal really takes. */
u64 sim_clock_scale(const struct sim_chip *chip, u64 nominal)
{
	if (!chip->clock_error_ppm)
		return nominal;

	return mul_u64_u32_div(nominal, SIM_PPM, SIM_PPM + chip->clock_error_ppm);
}

static void sim_clock_advance(struct sim_chip *chip)
{
	u64 step_ps = sim_clock_scale(chip, chip->period_ps) + chip->due_ps;

	chip->due = ktime_add_ns(chip->due, div_u64_rem(step_ps, SIM_PS_PER_NS, &chip->due_ps));
}

/* The first tick comes one period from now. */
void sim_clock_start(struct sim_chip *chip, u64 period_ps)
{
	chip->period_ps = period_ps;
	chip->running = true;
	chip->waiting = false;
	chip->due = ktime_get();
	sim_clock_advance(chip);
	hrtimer_start(&chip->timer, chip->due, HRTIMER_MODE_ABS);
}

/* A timer that is still pending finds the clock stopped, and does nothing. */
void sim_clock_stop(struct sim_chip *chip)
{
	chip->running = false;
	chip->waiting = false;
}

void sim_clock_resume(struct sim_chip *chip)
{
	if (chip->waiting)
		sim_clock_start(chip, chip->period_ps);
}

/* If the timer is late, all the ticks that were due happen now, and share one interrupt. */
static enum hrtimer_restart sim_clock_expired(struct hrtimer *timer)
{
	struct sim_chip *chip = container_of(timer, struct sim_chip, timer);
	ktime_t now = ktime_get();
	unsigned long flags;

	spin_lock_irqsave(&chip->lock, flags);
	while (chip->running && !ktime_after(chip->due, now)) {
		chip->running = chip->model->tick(chip, chip->due);
		sim_clock_advance(chip);
	}
	/* Not HRTIMER_RESTART, which would race with sim_clock_start() on another CPU. */
	if (chip->running)
		hrtimer_start(timer, chip->due, HRTIMER_MODE_ABS);
	spin_unlock_irqrestore(&chip->lock, flags);
	sim_chip_deliver_interrupt(chip);

	return HRTIMER_NORESTART;
}

/* Asserting always makes an edge: the line of an unread chip rises briefly first. */
void sim_chip_interrupt(struct sim_chip *chip, bool asserted)
{
	sim_gpio_drive(chip, 0, !asserted);
	if (asserted && !sim_chip_spend_fault(chip, SIM_FAULT_INTERRUPT))
		WRITE_ONCE(chip->interrupt_due, true);
}

/* To be called after unlocking a chip that may have asserted its interrupt. */
void sim_chip_deliver_interrupt(struct sim_chip *chip)
{
	if (xchg(&chip->interrupt_due, false))
		sim_gpio_falling_edge(chip, 0);
}

void sim_chip_protocol_error(struct sim_chip *chip, const char *what)
{
	chip->counter[SIM_PROTOCOL_ERRORS]++;
	dev_warn_ratelimited(chip->board, "%s: protocol error: %s\n", chip->name, what);
}

/* The sum of twelve uniform numbers from 0 to 1 has a variance of 1, and is nearly normal. */
s64 sim_chip_noise(struct sim_chip *chip, u32 deviation)
{
	s32 sum = -6 * U8_MAX;
	unsigned int i;
	u32 bits;

	for (i = 0; i < 3; i++) {
		bits = prandom_u32_state(&chip->random);
		sum += (bits & 0xff) + (bits >> 8 & 0xff) + (bits >> 16 & 0xff) + (bits >> 24);
	}

	return (s64)sum * deviation / 256;
}

static void sim_chip_power_on(struct sim_chip *chip)
{
	if (chip->model->has_interrupt)
		sim_chip_interrupt(chip, false);
	if (chip->model->power_on)
		chip->model->power_on(chip);
}

void sim_chip_set_fault(struct sim_chip *chip, enum sim_fault fault, u32 count)
{
	bool reset = fault == SIM_FAULT_RESET || fault == SIM_FAULT_ABSENT ||
		     chip->fault == SIM_FAULT_ABSENT;

	chip->fault = fault == SIM_FAULT_RESET ? SIM_FAULT_NONE : fault;
	chip->fault_count = count;
	if (reset)
		sim_chip_power_on(chip);
}

/* Returns whether @fault is in force, and if so uses up one of its count. */
bool sim_chip_spend_fault(struct sim_chip *chip, enum sim_fault fault)
{
	if (chip->fault != fault)
		return false;

	if (!--chip->fault_count)
		chip->fault = SIM_FAULT_NONE;

	return true;
}

/* Applies the faults of the bus to a message that is about to start. May sleep. */
int sim_chip_begin_message(struct sim_chip *chip)
{
	u32 hold_ms = 0;
	bool failed;

	spin_lock_irq(&chip->lock);
	failed = sim_chip_spend_fault(chip, SIM_FAULT_TRANSFER);
	if (chip->fault == SIM_FAULT_OVERRUN) {
		hold_ms = chip->fault_count;
		chip->held_up = true;
		sim_clock_resume(chip);
	}
	spin_unlock_irq(&chip->lock);

	if (hold_ms) {
		usleep_range(hold_ms * USEC_PER_MSEC, hold_ms * USEC_PER_MSEC + 1);

		spin_lock_irq(&chip->lock);
		chip->held_up = false;
		if (chip->fault == SIM_FAULT_OVERRUN)
			chip->fault = SIM_FAULT_NONE;
		spin_unlock_irq(&chip->lock);
	}

	return failed ? -EIO : 0;
}

static void sim_chip_power_off(void *data)
{
	struct sim_chip *chip = data;

	spin_lock_irq(&chip->lock);
	sim_clock_stop(chip);
	spin_unlock_irq(&chip->lock);
	hrtimer_cancel(&chip->timer);
}

int sim_chip_init(struct sim_chip *chip)
{
	const struct sim_model *model = chip->model;
	int ret;

	spin_lock_init(&chip->lock);
	hrtimer_setup(&chip->timer, sim_clock_expired, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);

	chip->state = devm_kzalloc(chip->board, model->state_size, GFP_KERNEL);
	if (!chip->state)
		return -ENOMEM;

	ret = model->record_size ? sim_feed_init(chip) : 0;
	if (ret)
		return ret;

	ret = model->probe ? model->probe(chip) : 0;
	if (ret)
		return ret;

	ret = sim_gpio_wire(chip);
	if (ret)
		return ret;

	prandom_seed_state(&chip->random, chip->line[0]);

	spin_lock_irq(&chip->lock);
	sim_chip_power_on(chip);
	spin_unlock_irq(&chip->lock);

	return devm_add_action_or_reset(chip->board, sim_chip_power_off, chip);
}
