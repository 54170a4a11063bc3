#include "model/faults.h"

#include "vector/expression.h"
#include "vector/facts.h"

static const struct nq_fault_info catalogue[NQ_FAULTS] = {
#define FAULT(id, topic, applies, description) {#id, topic, applies, description},
#include "model/faults.def"
#undef FAULT
};

const struct nq_fault_info *nq_fault_info(enum nq_fault fault)
{
	return &catalogue[fault];
}

char *nq_fault_name(enum nq_fault fault)
{
	return g_strdelimit(g_ascii_strdown(catalogue[fault].id, -1), "_", '-');
}

int nq_fault_named(const char *name)
{
	g_autofree char *id = g_strdelimit(g_strdup(name), "-", '_');
	for (int fault = 0; fault < NQ_FAULTS; fault++)
		if (g_ascii_strcasecmp(catalogue[fault].id, id) == 0)
			return fault;
	return -1;
}

bool nq_fault_applies(enum nq_fault fault, const struct nq_profile *profile)
{
	g_autoptr(cJSON) facts = nq_facts_new(profile);
	struct nq_arena arena = {0};
	struct nq_context context = {.arena = &arena, .facts = facts};
	bool applies = nq_value_true(nq_evaluate(&context, NULL, catalogue[fault].applies, NULL));
	nq_arena_clear(&arena);
	return applies;
}
