/* What the files of mod_authz_gate share. */

#ifndef GATE_H
#define GATE_H

/* httpd.h comes before the server's other headers. */
#include <httpd.h>

#include <apr_strings.h>
#include <http_config.h>
#include <http_core.h>
#include <http_log.h>
#include <http_protocol.h>
#include <http_request.h>

#include "authz.h"

APLOG_USE_MODULE(authz_gate);

#pragma GCC visibility push(hidden)

/* mod_authz_gate.c */

/* Where a policy comes from. A name is an absolute path, or GATE_IN_REPOSITORY and then one. */
typedef struct {
    const char *file;
    const char *groups; /* or NULL */
    uint32_t format;
    uint32_t flags;       /* AUTHZ_OPTION_ values */
    const char *encoding; /* or NULL */
} gate_source;

#define GATE_IN_REPOSITORY "file://"

typedef struct subversion_config subversion_config;
typedef struct provider_config provider_config;

typedef struct {
    subversion_config *subversion;
    provider_config *provider;
} gate_config;

static inline gate_config *gate_config_of(const request_rec *r)
{
    return ap_get_module_config(r->per_dir_config, &authz_gate_module);
}

typedef struct {
    struct gate_held *held;           /* in a main request: its policies */
    bool has_short_circuit;           /* whether the next field is set */
    const authz_policy *short_circuit;
} gate_request;

gate_request *gate_request_of(request_rec *r);

/* Has `source` loaded at start-up and by configtest. It is read once the whole configuration has
 * been, so later directives may still change it; a NULL `file` is passed over. */
void gate_check_at_start(cmd_parms *cmd, const gate_source *source);

/* The policy in force, or NULL if it does not load, which is logged. A main request and all its
 * subrequests get the same one, and it lives as long as they do. */
const authz_policy *gate_policy(request_rec *r, const gate_source *source);

/* authz_http_decide. `refusal` is set for a malformed request and for a NULL policy. */
authz_decision gate_decide(const authz_policy *policy, const authz_http_request *request);

/* Logs a decision about `what`, a denial at `level` and a grant at debug. */
void gate_log(request_rec *r, int level, const authz_decision *decision, const char *what);

/* gate_log, and leaves the decision in the request's notes for LogFormat. */
void gate_record(request_rec *r, int level, const authz_decision *decision, const char *what);

/* subversion*.c. Directive handlers are given the gate_config. */

extern const command_rec subversion_directives[];
subversion_config *subversion_create(apr_pool_t *pool, const char *location);
subversion_config *subversion_merge(subversion_config *outer, subversion_config *inner);
void subversion_register(apr_pool_t *pool);

/* repository_file.c */

/* Gives `file`, whose name starts with GATE_IN_REPOSITORY, its version and reader, which live as
 * long as `pool`. Returns NULL, or the reason why it cannot. */
const char *repository_file_open(conn_rec *connection, apr_pool_t *pool, authz_file *file);

/* provider*.c */

extern const command_rec provider_directives[]; /* ends in {.name = NULL} */
provider_config *provider_create(apr_pool_t *pool);
provider_config *provider_merge(apr_pool_t *pool, const provider_config *outer,
                                const provider_config *inner);
void provider_register(apr_pool_t *pool);

#pragma GCC visibility pop

#endif
