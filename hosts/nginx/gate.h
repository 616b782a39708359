/* What the files of the nginx module share. */

#ifndef GATE_H
#define GATE_H

#include <ngx_config.h>
#include <ngx_core.h>
#include <ngx_http.h>

#include <authz.h>

/* One `authz_gate` directive. */
typedef struct {
    authz_file file, groups;
    uint32_t format;
    authz_options options;
} gate_source;

typedef struct {
    ngx_http_complex_value_t realm, id;
} gate_part;

typedef struct {
    gate_source *source; /* NULL if the gate is off */
    ngx_int_t user;      /* a variable's index, or GATE_NOBODY */
    ngx_uint_t user_case;
    ngx_http_complex_value_t *prefix, *repository, *groups, *action;
    gate_part *parent, *resource;
} gate_location;

#define GATE_NOBODY (-2)

enum { GATE_DECISION, GATE_RULE, GATE_USER, GATE_VARIABLES };

typedef struct {
    authz_cache *cache;
    ngx_shm_t last_error; /* a checksum that the workers share, so that only one logs it */
    ngx_int_t variables[GATE_VARIABLES], remote_user;
    ngx_module_t *gzip_static;
    ngx_http_handler_pt by_address, by_password, by_service;
    ngx_http_handler_pt *watched; /* the access phase's own handlers, by place in the engine */
} gate_main;

/* One request in one location: nginx drops it on an internal redirect. */
typedef struct {
    /* What the access modules said. */
    unsigned is_admitted : 1;   /* by any of them */
    unsigned is_vouched : 1;    /* by one that does not go by address */
    unsigned is_forbidden : 1;  /* one said 403 */
    unsigned is_challenged : 1; /* one said 401 */
    unsigned has_right_password : 1;
    unsigned has_wrong_password : 1;
    unsigned is_asking_service : 1;

    unsigned is_identified : 1;
    ngx_str_t user, groups;

    ngx_str_t judged; /* the URI that `status` is about */
    const char *id;   /* of the Trac resource that stood for it */
    ngx_int_t status; /* NGX_DECLINED for a grant, or an HTTP status */
} gate_context;

extern ngx_module_t ngx_http_authz_gate_module;

#define gate_main_of(r) ((gate_main *)ngx_http_get_module_main_conf(r, ngx_http_authz_gate_module))
#define gate_location_of(r) \
    ((gate_location *)ngx_http_get_module_loc_conf(r, ngx_http_authz_gate_module))

/* directives.c */
extern ngx_command_t gate_directives[];
void *gate_create_location(ngx_conf_t *cf);
char *gate_merge_location(ngx_conf_t *cf, void *parent, void *child);

/* policy.c */
char *gate_check_source(ngx_conf_t *cf, const gate_source *source);
authz_policy *gate_policy(ngx_http_request_t *r, const gate_source *source);

/* identity.c */
gate_context *gate_context_of(ngx_http_request_t *r);
ngx_int_t gate_watch(ngx_http_request_t *r);
ngx_int_t gate_identify(ngx_http_request_t *r, gate_context *context);

/* path.c */
bool gate_is_ambiguous(ngx_http_request_t *r, const char *prefix, const ngx_str_t *destination);

/* decision.c */
ngx_int_t gate_judge(ngx_http_request_t *r, gate_context *context);

/* report.c */
ngx_int_t gate_add_variables(ngx_conf_t *cf);
ngx_int_t gate_report(ngx_http_request_t *r, const gate_context *context,
                      const authz_decision *decision, ngx_uint_t level);

#endif
