#include "vector/selection.h"

#include <string.h>

guint nq_count_selected(const struct nq_suite *suite, char *const *globs)
{
	guint count = 0;
	for (guint i = 0; i < suite->tests->len; i++)
		count += nq_test_selected(nq_test_at(suite, i), globs);
	return count;
}

/* Levenshtein's distance, but * stands for any run of letters and ? for any one. What the id has beyond the
 * end of the glob costs little, since people often give only the start of an id. */
static size_t edit_cost(const char *glob, const char *id)
{
	enum { Edit = 8, MostLetters = 200 };
	size_t length = strnlen(id, MostLetters);
	size_t row[MostLetters + 1];
	for (size_t n = 0; n <= length; n++)
		row[n] = n * Edit;
	for (size_t at = 0; glob[at] && at < MostLetters; at++) {
		size_t diagonal = row[0];
		row[0] += glob[at] == '*' ? 0 : Edit;
		for (size_t n = 1; n <= length; n++) {
			size_t above = row[n];
			bool matches = glob[at] == '?' || g_ascii_tolower(glob[at]) == g_ascii_tolower(id[n - 1]);
			size_t by_letter = diagonal + (matches ? 0 : Edit);
			size_t by_gap = MIN(above, row[n - 1]);
			row[n] = glob[at] == '*' ? by_gap : MIN(by_letter, by_gap + Edit);
			diagonal = above;
		}
	}
	size_t cost = SIZE_MAX;
	for (size_t n = 0; n <= length; n++)
		cost = MIN(cost, row[n] + length - n);
	return cost;
}

const char *nq_nearest_test(const struct nq_suite *suite, const char *glob)
{
	const char *nearest = NULL;
	size_t least = SIZE_MAX;
	for (guint i = 0; i < suite->tests->len; i++) {
		size_t cost = edit_cost(glob, nq_test_at(suite, i)->id);
		if (cost < least) {
			least = cost;
			nearest = nq_test_at(suite, i)->id;
		}
	}
	return nearest;
}
