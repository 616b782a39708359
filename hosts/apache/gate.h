/* What every file of mod_authz_gate needs. A file uses only those in the rows below its own:
 *
 *     mod_authz_gate                                the module's struct and hooks
 *     provider, subversion                          what each does with a request
 *     provider_directives, subversion_directives    their settings
 *     policies                                      the cache, and the check at start-up
 *     log, repository_file
 *     libsvn
 *
 * The one reference upward is to `authz_gate_module`, by which the server finds our settings. */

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

#endif
