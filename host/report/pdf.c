#include "report/pdf.h"

#include "base/files.h"

#include <ftw.h>
#include <stdio.h>
#include <unistd.h>

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
	(void)status, (void)kind, (void)walk;
	return remove(path);
}

static char *find_converter(void)
{
	static const char *const names[] = {"chromium", "chromium-browser", "google-chrome", "weasyprint"};
	char *program = NULL;
	for (size_t i = 0; i < G_N_ELEMENTS(names) && !program; i++)
		program = g_find_program_in_path(names[i]);
	return program;
}

static void set_deadline(void *unused)
{
	(void)unused;
	alarm(300);
}

static bool convert(char *program, const char *folder, char *page, char *pdf, GError **error)
{
	g_autofree char *target = g_strconcat("--print-to-pdf=", pdf, NULL);
	g_autofree char *settings = g_strconcat("--user-data-dir=", folder, NULL);
	/* Chromium's sandbox cannot start as root or in most containers. The page is our own, and forbids
	 * scripts. */
	char *chromium[] = {program,
	                    "--headless",
	                    "--disable-gpu",
	                    "--disable-background-networking",
	                    "--no-pdf-header-footer",
	                    settings,
	                    target,
	                    page,
	                    "--no-sandbox",
	                    NULL};
	char *weasyprint[] = {program, page, pdf, NULL};
	g_autofree char *said = NULL;
	g_autoptr(GError) cause = NULL;
	int status = 0;
	bool ran = g_spawn_sync(NULL, g_str_has_suffix(program, "weasyprint") ? weasyprint : chromium, NULL,
	                        G_SPAWN_STDOUT_TO_DEV_NULL, set_deadline, NULL, NULL, &said, &status, &cause);
	return (ran && status == 0 && g_file_test(pdf, G_FILE_TEST_IS_REGULAR)) ||
	       nq_fail(error, NQ_EXIT_BENCH, "%s made no PDF: %.300s", program, ran ? said : cause->message);
}

bool nq_print_to_pdf(const char *html, const char *path, GError **error)
{
	g_autofree char *program = find_converter();
	if (!program)
		return nq_fail(
			error, NQ_EXIT_BENCH,
			"a PDF needs Chromium or WeasyPrint on PATH: apt install chromium, or apt install weasyprint");
	g_autofree char *folder = g_dir_make_tmp("norqual-XXXXXX", NULL);
	if (!folder)
		return nq_fail(error, NQ_EXIT_BENCH, "%s: cannot create a temporary folder", g_get_tmp_dir());
	g_autofree char *page = g_build_filename(folder, "report.html", NULL);
	g_autofree char *pdf = g_build_filename(folder, "report.pdf", NULL);
	g_autoptr(GBytes) bytes =
		nq_write_file(page, html, -1, error) && convert(program, folder, page, pdf, error)
			? nq_read_own_file(pdf, error)
			: NULL;
	nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
	return bytes &&
	       nq_write_file(path, g_bytes_get_data(bytes, NULL), (gssize)g_bytes_get_size(bytes), error);
}
