/* HTML to PDF, through a Chromium or WeasyPrint on PATH.
 * The wait for the program has a deadline. */
#ifndef NQ_PDF_H
#define NQ_PDF_H

#include "base/error.h"

bool nq_print_to_pdf(const char *html, const char *path, GError **error);

#endif
