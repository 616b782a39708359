/* Describing a request to authz_http_judge. */
#ifndef JUDGE_H
#define JUDGE_H

#include "harness.h"

#define S(text) ((authz_span){(text), strlen(text)})
#define FACTS(...) (&(authz_http_facts){.size = sizeof(authz_http_facts), __VA_ARGS__})
#define MOUNTS(array) .mounts = (array), .mount_count = COUNT(array)

/* Like CHECK, and names the row of a table. */
#define CHECK_CASE(row, condition) check((condition), row, __FILE__, __LINE__)

typedef enum { GRANTED, DENIED, REFUSED } outcome;

static inline outcome judged(const authz_policy *policy, const authz_http_facts *facts)
{
    authz_decision decision = {.size = sizeof decision};
    uint32_t duties;
    bool granted = authz_http_judge(policy, facts, &decision, &duties);
    CHECK(granted == (decision.answer == AUTHZ_GRANT));
    return granted ? GRANTED : decision.refusal ? REFUSED : DENIED;
}

#endif
