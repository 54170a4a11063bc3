#include "base/error.h"

void nq_set_error(GError **error, enum nq_status status, const char *format, ...)
{
	if (!error || *error)
		return;
	va_list arguments;
	va_start(arguments, format);
	*error = g_error_new_valist(NQ_ERROR, (int)status, format, arguments);
	va_end(arguments);
}

enum nq_status nq_error_status(const GError *error)
{
	if (error->domain == NQ_ERROR)
		return (enum nq_status)error->code;
	return error->domain == G_OPTION_ERROR ? NQ_EXIT_INPUT : NQ_EXIT_BENCH;
}
