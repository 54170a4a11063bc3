/* `norqual verify` */
#include "base/files.h"
#include "cli/cli.h"
#include "report/console.h"
#include "result/file.h"

#include <string.h>

/* A file that was a result and can no longer be read as one has been altered too. A newer format has not. */
static bool was_a_result(const char *path, const GError *problem)
{
	g_autoptr(GBytes) raw = nq_read_own_file(path, NULL);
	static const char mark[] = "\"profile_origin\"";
	static const char other_mark[] = "\"bare_command\"";
	gsize size = 0;
	const void *bytes = raw ? g_bytes_get_data(raw, &size) : NULL;
	return bytes && !strstr(problem->message, "upgrade norqual") &&
	       (memmem(bytes, size, mark, strlen(mark)) || memmem(bytes, size, other_mark, strlen(other_mark)));
}

static enum nq_status verify(const char *path)
{
	g_autoptr(GError) problem = NULL;
	g_autoptr(NqResult) result = nq_result_load(path, &problem);
	if (result) {
		nq_print("%s: %s\n", path, result->integrity_summary);
		return nq_is_altered(result) ? NQ_EXIT_CHIP : NQ_EXIT_OK;
	}
	nq_print("%s\n", problem->message);
	return was_a_result(path, problem) ? NQ_EXIT_CHIP : nq_error_status(problem);
}

int nq_cli_verify(struct nq_invocation *invocation, GError **error)
{
	const GOptionEntry entries[] = {G_OPTION_ENTRY_NULL};
	char **names = nq_parse_options(invocation, entries, NULL, error)
	                   ? nq_operands(invocation, 1, G_MAXINT, error)
	                   : NULL;
	if (!names)
		return NQ_EXIT_INPUT;
	g_autoptr(GPtrArray) paths = nq_result_paths(names);
	for (guint i = paths->len; i-- > 0;)
		g_ptr_array_extend_and_steal(paths, nq_earlier_result_paths(paths->pdata[i]));
	guint altered = 0;
	guint unreadable = 0;
	for (guint i = 0; i < paths->len; i++) {
		enum nq_status status = verify(paths->pdata[i]);
		altered += status == NQ_EXIT_CHIP;
		unreadable += status > NQ_EXIT_CHIP;
	}
	nq_print(
		"%u checked, %u altered, %u unreadable. A seal is a digest: it shows accidents, and does not stop a forger.\n",
		paths->len, altered, unreadable);
	if (altered)
		return NQ_EXIT_CHIP;
	return unreadable ? NQ_EXIT_INPUT : NQ_EXIT_OK;
}
