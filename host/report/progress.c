#include "report/progress.h"

enum {
	LeastTestsForTenths = 50,
	SlowAfterSeconds = 10,
	NewsEverySeconds = 30,
	LeastSecondsBetweenTenths = 2
};

struct nq_progress nq_progress_start(bool is_slow)
{
	int64_t now_us = g_get_monotonic_time();
	return (struct nq_progress){.is_slow = is_slow, .started_us = now_us, .last_news_us = now_us};
}

static struct nq_label describe_time_left(int64_t seconds)
{
	struct nq_label label;
	if (seconds < 90)
		g_snprintf(label.text, sizeof label.text, ", about %d s left", (int)MAX(seconds, 1));
	else
		g_snprintf(label.text, sizeof label.text, ", about %d min left", (int)((seconds + 30) / 60));
	return label;
}

void nq_progress_advance(struct nq_progress *progress, guint done, guint total)
{
	int64_t now_us = g_get_monotonic_time();
	int64_t spent_us = now_us - progress->started_us;
	int64_t silent_seconds = (now_us - progress->last_news_us) / G_USEC_PER_SEC;
	progress->done = done;
	progress->total = total;
	progress->is_slow |= spent_us / G_USEC_PER_SEC >= SlowAfterSeconds;
	progress->time_left = (struct nq_label){""};
	if (progress->is_slow && done < total)
		progress->time_left = describe_time_left(spent_us / done * (total - done) / G_USEC_PER_SEC);

	bool completes_a_tenth = 10 * done / total != 10 * (done - 1) / total;
	bool tenths_count = total >= LeastTestsForTenths || silent_seconds >= LeastSecondsBetweenTenths;
	progress->is_news = (completes_a_tenth && tenths_count) || silent_seconds >= NewsEverySeconds;
	if (progress->is_news)
		progress->last_news_us = now_us;
}
