#include "cli/output.h"

#include "base/files.h"
#include "report/console.h"
#include "report/formats.h"
#include "report/template.h"
#include "result/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static char *make_new_folder(const char *parent, const char *prefix, const char *label, GError **error)
{
	g_autofree char *name = nq_dated_name(prefix, label);
	for (int i = 1; nq_make_folder(parent, error); i++) {
		g_autofree char *path =
			i == 1 ? g_build_filename(parent, name, NULL) : g_strdup_printf("%s/%s-%d", parent, name, i);
		if (mkdir(path, 0777) == 0)
			return g_steal_pointer(&path);
		if (errno != EEXIST) {
			nq_set_error(error, NQ_EXIT_BENCH, "%s: cannot create the folder: %s", path, g_strerror(errno));
			break;
		}
	}
	return NULL;
}

static char *choose_folder(const char *folder, const char *prefix, const char *label, GError **error)
{
	if (!folder)
		return make_new_folder("reports", prefix, label, error);
	return nq_make_folder(folder, error) ? g_strdup(folder) : NULL;
}

static bool move_earlier_result(const char *folder, GError **error)
{
	static const char *const names[] = {"result.json", "report.html", "junit.xml"};
	g_autofree char *aside = NULL;
	for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
		g_autofree char *from = g_build_filename(folder, names[i], NULL);
		if (!g_file_test(from, G_FILE_TEST_IS_REGULAR))
			continue;
		if (!aside && !(aside = make_new_folder(folder, "earlier-", "result", error)))
			return false;
		g_autofree char *to = g_build_filename(aside, names[i], NULL);
		if (rename(from, to) != 0)
			return nq_fail(error, NQ_EXIT_BENCH, "%s: cannot move the earlier result: %s", from,
			               g_strerror(errno));
	}
	if (aside)
		nq_print("The earlier result in this folder was moved to %s\n", aside);
	return true;
}

/* A file with no name, so that the space is free again however the run ends. */
static bool reserve(struct nq_output *output, int64_t bytes, GError **error)
{
	g_autofree char *path = g_build_filename(output->folder, ".reserve-XXXXXX", NULL);
	output->reserve_fd = g_mkstemp_full(path, O_RDWR | O_CLOEXEC, 0600);
	int failure =
		output->reserve_fd < 0 || unlink(path) != 0 ? errno : posix_fallocate(output->reserve_fd, 0, bytes);
	return !failure || nq_fail(error, NQ_EXIT_BENCH, "%s: cannot write the result here: %s", output->folder,
	                           g_strerror(failure));
}

static bool lock(struct nq_output *output, GError **error)
{
	output->lock_fd = open(output->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	/* Some network file systems have no locks, which is no reason to refuse. */
	return flock(output->lock_fd, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK ||
	       nq_fail(error, NQ_EXIT_BENCH, "%s: another run is writing its result here", output->folder);
}

struct nq_output *nq_output_open(const char *folder, const char *label, int64_t reserve_bytes, GError **error)
{
	struct nq_output *output = g_new(struct nq_output, 1);
	*output = (struct nq_output){choose_folder(folder, "run-", label, error), -1, -1, 0};
	bool opened = output->folder && lock(output, error) && reserve(output, reserve_bytes, error) &&
	              move_earlier_result(output->folder, error);
	if (!opened)
		g_clear_pointer(&output, nq_output_free);
	return output;
}

static bool save(const struct nq_output *output, struct nq_result *result, GError **error)
{
	g_autofree char *path = g_build_filename(output->folder, "result.json", NULL);
	return nq_result_save(result, path, error);
}

bool nq_output_checkpoint(struct nq_output *output, struct nq_result *result, GError **error)
{
	enum { AlwaysSavedTests = 8 };
	int64_t start_us = g_get_monotonic_time();
	if (start_us < output->next_checkpoint_us && result->tests->len > AlwaysSavedTests)
		return true;
	bool saved = save(output, result, error);
	output->next_checkpoint_us = start_us + 20 * (g_get_monotonic_time() - start_us);
	return saved;
}

bool nq_output_finish(struct nq_output *output, struct nq_result *result, GError **error)
{
	g_autofree char *html = g_build_filename(output->folder, "report.html", NULL);
	g_autofree char *junit = g_build_filename(output->folder, "junit.xml", NULL);
	g_autoptr(GPtrArray) results = g_ptr_array_new();
	close(output->reserve_fd);
	output->reserve_fd = -1;
	nq_take_text(&result->ended, nq_utc_now());
	if (!save(output, result, error))
		return false;
	g_ptr_array_add(results, result);
	if (!nq_write_report(results, NQ_HTML, html, error) || !nq_write_report(results, NQ_JUNIT, junit, error))
		return false;
	nq_print("Report: %s, beside result.json and junit.xml\n", html);
	return true;
}

void nq_output_free(struct nq_output *output)
{
	if (output->lock_fd >= 0)
		close(output->lock_fd);
	if (output->reserve_fd >= 0)
		close(output->reserve_fd);
	g_free(output->folder);
	g_free(output);
}

bool nq_output_page(const char *folder, const char *kind, const char *label, const cJSON *json,
                    GError **error)
{
	g_autofree char *prefix = g_strconcat(kind, "-", NULL);
	g_autofree char *made = choose_folder(folder, prefix, label, error);
	if (!made)
		return false;
	g_autofree char *template = g_strconcat(kind, ".html", NULL);
	g_autofree char *page = g_build_filename(made, template, NULL);
	g_autofree char *data = g_strdup_printf("%s/%s.json", made, kind);
	if (!nq_json_save(json, data, error) || !nq_render_to_file(template, json, page, error))
		return false;
	nq_print("Report: %s\n", page);
	return true;
}
