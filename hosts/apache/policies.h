/* The policy in force for a request, from a cache that each process keeps. */

#ifndef GATE_POLICIES_H
#define GATE_POLICIES_H

#include "gate.h"

#pragma GCC visibility push(hidden)

/* Where a policy comes from. A name is an absolute path, or GATE_IN_REPOSITORY and then one. */
typedef struct {
    const char *file;
    const char *groups; /* or NULL */
    uint32_t format;
    uint32_t flags;       /* AUTHZ_OPTION_ values */
    const char *encoding; /* or NULL */
    const char *domains;  /* to drop from users' names, with spaces between; or NULL */
} gate_source;

typedef struct {
    struct gate_held *held; /* in a main request: its policies */
    subversion_view *views; /* and its views of them */
    const subversion_view *short_circuit;
    provider_state *provider;
} gate_request;

gate_request *gate_request_of(request_rec *r);

/* Has `source` loaded at start-up and by configtest. It is read once the whole configuration has
 * been, so later directives may still change it; a NULL `file` is passed over. */
void gate_check_at_start(cmd_parms *cmd, const gate_source *source);

/* The policy in force, or NULL if it does not load, which is logged. A main request and all its
 * subrequests get the same one, and it lives as long as they do. */
const authz_policy *gate_policy(request_rec *r, const gate_source *source);

/* The handler of AuthzGateCacheSize. */
const char *gate_set_cache_size(cmd_parms *cmd, void *config, const char *text);

/* Adds the hooks that make the cache and run the check at start-up. */
void gate_policies_register(void);

#pragma GCC visibility pop

#endif
