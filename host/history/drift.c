#include "history/drift.h"

#include <math.h>

enum { StepWindow = 30, LeastForStep = 4, DriftWindow = 10, LeastForDrift = 9 };

struct level {
	double middle_ns, half_width_ns;
};

static double middle(struct nq_bracket bracket)
{
	return ((double)bracket.low_ns + (double)bracket.high_ns) / 2;
}

static struct level mean_of(const struct nq_bracket *series, size_t count)
{
	struct level mean = {0, 0};
	for (size_t i = 0; i < count; i++) {
		mean.middle_ns += middle(series[i]) / (double)count;
		mean.half_width_ns += (double)(series[i].high_ns - series[i].low_ns) / 2 / (double)count;
	}
	return mean;
}

/* From the changes between neighbours, so that a drift or an old step hardly counts as scatter. */
static double scatter_of(const struct nq_bracket *series, size_t count)
{
	double squares = 0;
	for (size_t i = 1; i < count; i++)
		squares += pow(middle(series[i]) - middle(series[i - 1]), 2);
	return sqrt(squares / (2 * (double)(count - 1)));
}

static struct nq_shift judge(const char *kind, struct level from, struct level to, double least_ns)
{
	double gap_ns = fabs(to.middle_ns - from.middle_ns);
	bool shifted = gap_ns > least_ns && gap_ns > from.half_width_ns + to.half_width_ns;
	return (struct nq_shift){shifted ? kind : NULL, (int64_t)from.middle_ns, (int64_t)to.middle_ns};
}

/* Few nights give a poor estimate of the scatter, so the margin grows as they get fewer. */
static double caution(size_t nights)
{
	return 1 + 4 / (double)nights;
}

/* The trend may not be looked at after every run, so a step is also sought some runs back. */
static struct nq_shift find_step(const struct nq_bracket *series, size_t count)
{
	struct nq_shift step = {0};
	for (size_t since = 1; since <= DriftWindow && since + LeastForStep <= count && !step.kind; since++) {
		size_t nights = MIN(count - since, StepWindow);
		const struct nq_bracket *past = series + count - since - nights;
		struct level usual = mean_of(past, nights);
		double least_ns = fmax(4 * caution(nights) * scatter_of(past, nights), 0.12 * usual.middle_ns);
		/* Without a jump between neighbours it is a drift. */
		bool jumps = fabs(middle(past[nights]) - middle(past[nights - 1])) > least_ns * 3 / 4;
		if (jumps && judge("step", usual, mean_of(series + count - 1, 1), least_ns).kind)
			step = judge("step", usual, mean_of(past + nights, since), least_ns);
	}
	return step;
}

struct nq_shift nq_find_shift(const struct nq_bracket *series, size_t count)
{
	struct nq_shift step = find_step(series, count);
	if (step.kind || count < LeastForDrift)
		return step;
	size_t window = MIN(count / 3, DriftWindow);
	struct level early = mean_of(series, window);
	return judge("drift", early, mean_of(series + count - window, window),
	             fmax(3 * caution(window) * scatter_of(series, count), 0.06 * early.middle_ns));
}
