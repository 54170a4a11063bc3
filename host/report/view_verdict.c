#include "report/view_verdict.h"

static const struct {
	const char *word, *sign;
} looks[NQ_VERDICTS] = {
	[NQ_PASS] = {"PASS", "✓"}, [NQ_SKIP] = {"SKIP", "–"},     [NQ_INCONCLUSIVE] = {"INCONCLUSIVE", "?"},
	[NQ_FAIL] = {"FAIL", "✗"}, [NQ_ERRORED] = {"ERROR", "!"},
};

const char *nq_verdict_word(enum nq_verdict verdict)
{
	return looks[verdict].word;
}

void nq_view_verdict(cJSON *view, enum nq_verdict verdict)
{
	nq_json_set_text(view, "verdict", nq_verdict_name(verdict));
	nq_json_set_text(view, "word", looks[verdict].word);
	nq_json_set_text(view, "sign", looks[verdict].sign);
}
