/* Times, hex strings, expressions and the decision rule. */
#include "result/result.h"
#include "vector/expression.h"

#include <string.h>

static void test_times(void)
{
	static const struct {
		const char *text;
		int64_t ns;
	} good[] = {{"50us", 50000}, {"3 ms", 3000000},       {"45\u00B5s", 45000}, {"45\u03BCs", 45000},
	            {"0.1us", 100},  {"25S", 25 * NQ_SECOND}, {".5ms", 500000},     {"2.97ms", 2970000}};
	static const char *const bad[][2] = {
		{"50", "unit"},    {"1,5ms", "comma"}, {"-1ms", "expected a time"}, {"ms", "expected a time"},
		{"5 min", "unit"}, {"4000s", "limit"}};
	for (size_t i = 0; i < G_N_ELEMENTS(good); i++) {
		int64_t ns = -1;
		g_assert_true(nq_parse_time(good[i].text, &ns, NULL));
		g_assert_cmpint(ns, ==, good[i].ns);
	}
	for (size_t i = 0; i < G_N_ELEMENTS(bad); i++) {
		g_autoptr(GError) error = NULL;
		int64_t ns = 0;
		g_assert_false(nq_parse_time(bad[i][0], &ns, &error));
		g_assert_nonnull(strstr(error->message, bad[i][1]));
	}
}

static char *reformat_hex(const char *text)
{
	g_autoptr(GByteArray) bytes = g_byte_array_new();
	g_autoptr(GByteArray) care = g_byte_array_new();
	return nq_parse_hex(text, bytes, care, NULL) ? nq_format_hex(bytes->data, care->data, bytes->len) : NULL;
}

static void test_hex(void)
{
	static const char *const cases[][2] = {
		{"9f", "9F"},
		{"20 1F0000", "20 1F 00 00"},
		{"0x9F, 0X00", "9F 00"},
		{"9Fh 0bH", "9F 0B"},
		{"Bx xx 15", "Bx xx 15"},
		{"0x 9F", "0x 9F"},
		{"0xBA xx", "BA xx"},
		{"9", NULL},
		{"9 F", NULL},
		{"0x9", NULL},
		{"GG", NULL},
		{"BA 0x15", NULL},
		{"0x1x", NULL},
	};
	for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
		g_autofree char *seen = reformat_hex(cases[i][0]);
		g_assert_cmpstr(seen, ==, cases[i][1]);
	}
}

static void test_expressions(void)
{
	static const char *const cases[][2] = {
		{"1 + 2 * 3", "7"},
		{"0x10 >> 2 | 1", "5"},
		{"6 & 2 == 2", "1"},
		{"2ms / 1us", "2000"},
		{"0 && nothing", "0"},
		{"1 ? 'a' : nothing", "a"},
		{"has(part.missing.deeper)", "0"},
		{"part.size - 1", "255"},
		{"[4, 5][1]", "5"},
		{"len(range(0, 10, 3))", "4"},
		{"~hex('0F') + bytes(0x1234, 2)", "F0 12 34"},
		{"registers(0x010203, 1, 2)", "02 01"},
		{"slice(fill(7, 3), 1, 2)", "07 07"},
		{"part.missing", NULL},
		{"nothing", NULL},
		{"1 / 0", NULL},
		{"1 +", NULL},
		{"1 2", NULL},
		{"1 << 63", NULL},
		{"fill(0, -1)", NULL},
		{"'a' == 1", NULL},
		{"slice(fill(7, 3), 2, 2)", NULL},
	};
	g_autoptr(cJSON) facts = cJSON_Parse("{\"part\": {\"size\": 256}}");
	struct nq_arena arena = {0};
	struct nq_context context = {&arena, facts, 1};
	for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
		g_autoptr(GError) error = NULL;
		struct nq_value value = nq_evaluate(&context, NULL, cases[i][0], &error);
		g_assert_cmpstr(error ? NULL : nq_value_show(&arena, value), ==, cases[i][1]);
	}
	struct nq_value pattern = nq_evaluate(&context, NULL, "pattern(1, 10000)", NULL);
	g_assert_null(memchr(pattern.bytes.data, 0x00, pattern.bytes.size));
	g_assert_null(memchr(pattern.bytes.data, 0xFF, pattern.bytes.size));
	nq_arena_clear(&arena);
}

static void test_decision_rule(void)
{
	g_assert_cmpint(nq_judge_time((struct nq_bracket){90, 100}, 100), ==, NQ_PASS);
	g_assert_cmpint(nq_judge_time((struct nq_bracket){100, 101}, 100), ==, NQ_INCONCLUSIVE);
	g_assert_cmpint(nq_judge_time((struct nq_bracket){101, 102}, 100), ==, NQ_FAIL);
	g_assert_cmpint(nq_judge_time((struct nq_bracket){50, NQ_NO_TIME}, 100), ==, NQ_INCONCLUSIVE);
	g_assert_cmpint(nq_judge_time((struct nq_bracket){1, 2}, NQ_NO_TIME), ==, NQ_SKIP);
}

int main(int argc, char **argv)
{
	g_test_init(&argc, &argv, NULL);
	g_test_add_func("/spec/times", test_times);
	g_test_add_func("/spec/hex", test_hex);
	g_test_add_func("/spec/expressions", test_expressions);
	g_test_add_func("/spec/decision-rule", test_decision_rule);
	return g_test_run();
}
