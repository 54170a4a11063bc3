#include "report/formats.h"

#include "report/csv.h"
#include "report/pdf.h"
#include "report/template.h"
#include "report/view.h"

const char *const nq_format_names[NQ_FORMATS] = {
	[NQ_HTML] = "html", [NQ_JUNIT] = "junit", [NQ_MARKDOWN] = "markdown", [NQ_CSV] = "csv", [NQ_PDF] = "pdf",
};

bool nq_write_report(const GPtrArray *results, enum nq_format format, const char *path, GError **error)
{
	static const char *const templates[NQ_FORMATS] = {
		[NQ_HTML] = "report.html",
		[NQ_JUNIT] = "junit.xml",
		[NQ_MARKDOWN] = "report.md",
		[NQ_PDF] = "report.html",
	};
	if (format == NQ_CSV)
		return nq_write_csv(results, path, error);
	g_autoptr(cJSON) view = cJSON_CreateObject();
	const struct nq_result *result = NULL;
	int count = 0;
	NQ_FOR_EACH (result, results) {
		cJSON *item = nq_result_view(result);
		nq_json_set_int(item, "number", ++count);
		cJSON_AddItemToArray(nq_json_list(view, "results"), item);
	}
	cJSON_AddBoolToObject(view, "several", count > 1);
	if (format != NQ_PDF)
		return nq_render_to_file(templates[format], view, path, error);
	g_autofree char *html = nq_render(templates[format], view, error);
	return html && nq_print_to_pdf(html, path, error);
}
