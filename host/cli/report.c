/* `norqual report` */
#include "cli/cli.h"
#include "cli/results.h"
#include "report/formats.h"

#include <sys/stat.h>

static bool is_one_of(const char *path, char *const *names)
{
	struct stat target;
	struct stat source;
	g_autoptr(GPtrArray) results = nq_result_paths(names);
	for (guint i = 0; i < results->len && stat(path, &target) == 0; i++)
		if (stat(results->pdata[i], &source) == 0 && source.st_dev == target.st_dev &&
		    source.st_ino == target.st_ino)
			return true;
	return false;
}

int nq_cli_report(struct nq_invocation *invocation, GError **error)
{
	g_autofree char *format = NULL;
	g_autofree char *path = NULL;
	g_autofree char *formats = nq_join_names(NQ_NAMES(nq_format_names), ", ");
	const GOptionEntry entries[] = {
		NQ_TEXT_OPTION("format", &format, "FORMAT", formats),
		{"output", 'o', 0, G_OPTION_ARG_FILENAME, &path, "The file to write", "FILE"},
		G_OPTION_ENTRY_NULL,
	};
	char **names = nq_parse_options(invocation, entries, NULL, error)
	                   ? nq_operands(invocation, 1, G_MAXINT, error)
	                   : NULL;
	int index = format ? nq_find_name(NQ_NAMES(nq_format_names), format) : -1;
	if (!names)
		return NQ_EXIT_INPUT;
	if (index < 0)
		nq_set_error(error, NQ_EXIT_INPUT, "expected --format with one of %s, found \"%s\"", formats,
		             format ? format : "");
	if (!path || is_one_of(path, names))
		nq_set_error(error, NQ_EXIT_INPUT, "expected -o FILE, other than a result that is being read");
	g_autoptr(GPtrArray) results = nq_record_list_new();
	g_autoptr(GPtrArray) paths = nq_result_paths(names);
	for (guint i = 0; i < paths->len && !*error; i++)
		g_ptr_array_add(results, nq_read_result(paths->pdata[i], error));
	if (!*error)
		nq_write_report(results, index, path, error);
	return NQ_EXIT_OK;
}
