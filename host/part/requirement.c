#include "part/requirement.h"

static const struct nq_member requirement_members[] = {
	{NQ_MEMBER(nq_requirement, id)},         {NQ_MEMBER(nq_requirement, text)},
	{NQ_MEMBER(nq_requirement, section)},    {NQ_MEMBER(nq_requirement, untestable)},
	{NQ_MEMBER(nq_requirement, on_request)},
};
const struct nq_layout nq_requirement_layout = NQ_LAYOUT(nq_requirement, requirement_members);
