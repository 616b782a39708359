/* What the files of the nginx module share. */

#ifndef GATE_H
#define GATE_H

#include <ngx_config.h>
#include <ngx_core.h>
#include <ngx_http.h>

#include <authz.h>

/* What one look at a policy's files found. It is freed with its last holder. */
typedef struct {
    authz_policy *policy; /* NULL if a file is broken */
    uint64_t number;      /* among this worker's looks */
    ngx_uint_t holders;
} gate_look;

/* One `authz_gate` directive, with one list of user domains. */
typedef struct {
    authz_file file, groups;
    uint32_t format;
    authz_options options;
    gate_look *latest;
} gate_source;

typedef struct {
    ngx_http_complex_value_t realm, id;
} gate_part;

typedef struct {
    gate_source *source; /* NULL if the gate is off */
    ngx_int_t user;      /* a variable's index, or GATE_NOBODY */
    ngx_uint_t user_case;
    ngx_flag_t browse_down, list_denied;
    ngx_array_t *user_domains; /* of C strings, or NULL. `source` has them among its options */
    ngx_str_t groups_separator, groups_base;
    ngx_http_complex_value_t *prefix, *repository, *groups, *action;
    gate_part *parent, *resource;
    ngx_array_t mounts;   /* of authz_mount */
    ngx_array_t sections; /* of authz_section */
    /* The start of `root` or `alias` as written, and as the mounts spell it. Empty if the same. */
    ngx_str_t written_folder, plain_folder;
} gate_location;

#define GATE_NOBODY (-2)

#define GATE_PACKERS 2

/* A module that sends compressed files: where it keeps its mode, and two of the mode's values. */
typedef struct {
    ngx_module_t *module;
    authz_span suffix;
    ngx_uint_t offset, off, on;
} gate_packer;

typedef struct {
    authz_cache *cache;   /* NULL if no location has the gate */
    ngx_shm_t last_error; /* a checksum that the workers share, so that only one logs it */
    uint64_t looks;
    ngx_array_t servers; /* for each, an array of its blocks' ngx_http_core_loc_conf_t pointers */
    ngx_int_t remote_user;
    gate_packer packers[GATE_PACKERS];
    ngx_module_t *fancyindex, *dav;
    ngx_http_handler_pt by_address, by_password, by_service, srcache;
} gate_main;

/* What a request takes along through internal redirects. */
typedef struct {
    uint64_t arrival; /* the number of looks that had been taken before it came */
    unsigned was_rejected : 1;
    unsigned is_decided : 1;
    unsigned is_denied : 1;
    /* For the variables. */
    ngx_str_t user;
    const char *rule_file;
    uint32_t rule_line;
} gate_visit;

/* One request in one location. It lasts as long as the request's pool. */
typedef struct gate_context {
    ngx_http_request_t *request;
    struct gate_context *previous; /* the same request's, before an internal redirect */
    gate_visit visit;

    /* What the access modules said. */
    unsigned is_admitted : 1;   /* by any of them */
    unsigned is_vouched : 1;    /* by one that does not go by address */
    unsigned is_confirmed : 1;  /* by auth_request, or by a password */
    unsigned is_forbidden : 1;  /* one said 403 */
    unsigned is_challenged : 1; /* one said 401 */
    unsigned is_rejected : 1;   /* by one that goes neither by address nor by password */
    unsigned has_right_password : 1;
    unsigned has_wrong_password : 1;
    unsigned is_asking_service : 1;

    unsigned is_identified : 1;
    ngx_str_t user, groups, groups_separator, groups_base;

    gate_look *look;
    ngx_event_t wake; /* ends a wait for `look` */
    ngx_msec_t waiting_since;

    ngx_str_t judged; /* the URI that `status` is about */
    const char *id;   /* of the Trac resource that stood for it */
    ngx_int_t status; /* NGX_DECLINED for a grant, or an HTTP status */
    ngx_http_handler_pt content_handler; /* the request's, when `status` was found */

    /* What the reply must be filtered by: one for each set of variables that was judged. */
    authz_listing *listings[2];
    ngx_uint_t listing_count;
    unsigned holds_header : 1;
    unsigned is_unfit : 1; /* the reply is not a listing */

    ngx_int_t content_step;       /* the last that began for a folder that is browsed, or 0 */
    unsigned has_turned_back : 1; /* from a denied index file */
} gate_context;

/* A request's own variables and captures, while the gate works on a copy. */
typedef struct {
    ngx_http_variable_value_t *variables;
    int *captures;
    ngx_uint_t capture_count;
    u_char *captured_text;
    bool shares_captures;
} gate_kept;

extern ngx_module_t ngx_http_authz_gate_module;

#define gate_main_of(r) ((gate_main *)ngx_http_get_module_main_conf(r, ngx_http_authz_gate_module))
#define gate_location_of(r) \
    ((gate_location *)ngx_http_get_module_loc_conf(r, ngx_http_authz_gate_module))

static inline authz_span gate_span(ngx_str_t text)
{
    return (authz_span){(const char *)text.data, text.len};
}

static inline ngx_module_t *gate_find_module(ngx_conf_t *cf, const char *name)
{
    for (ngx_module_t **module = cf->cycle->modules; *module; module++)
        if (ngx_strcmp((*module)->name, name) == 0)
            return *module;
    return NULL;
}

/* directives.c */
extern ngx_command_t gate_directives[];
void *gate_create_location(ngx_conf_t *cf);
char *gate_merge_location(ngx_conf_t *cf, void *parent, void *child);

/* mounts.c */
char *gate_list_blocks(ngx_conf_t *cf, void *conf);
ngx_int_t gate_find_mounts(ngx_conf_t *cf, const gate_main *gate);

/* sections.c */
ngx_int_t gate_find_sections(ngx_conf_t *cf, gate_location *own, const ngx_array_t *all);

/* phases.c */
ngx_int_t gate_join_phases(ngx_cycle_t *cycle);

/* context.c */
gate_context *gate_context_of(ngx_http_request_t *r);
gate_context *gate_latest_context(const ngx_http_request_t *r);
void gate_drop_listings(gate_context *context);

/* policy.c */
char *gate_check_source(ngx_conf_t *cf, gate_source *source);
ngx_int_t gate_await_policy(ngx_http_request_t *r, gate_context *context);
void gate_release(gate_look *look);

/* identity.c */
ngx_int_t gate_find_access_handlers(ngx_conf_t *cf, gate_main *gate);
ngx_int_t gate_watch(ngx_http_request_t *r);
void gate_show_challenges(ngx_http_request_t *r, bool is_shown);
void gate_lift_denial(ngx_http_request_t *r);
ngx_int_t gate_identify(ngx_http_request_t *r, gate_context *context);

/* values.c */
ngx_int_t gate_set_aside(ngx_http_request_t *r, const ngx_http_variable_value_t *from,
                         gate_kept *kept);
void gate_put_back(ngx_http_request_t *r, const gate_kept *kept);
ngx_http_variable_value_t *gate_without_maps(ngx_http_request_t *r);
ngx_int_t gate_evaluate(ngx_http_request_t *r, const ngx_http_variable_value_t *from,
                        ngx_http_complex_value_t *value, ngx_str_t *text);

/* facts.c: each returns NULL, or why the request must be refused. */
const char *gate_gather(ngx_http_request_t *r, const gate_context *context,
                        authz_http_facts *facts);
const char *gate_gather_settings(ngx_http_request_t *r, const ngx_http_variable_value_t *from,
                                 authz_http_facts *facts);

/* packers.c */
ngx_int_t gate_find_packers(ngx_conf_t *cf, gate_packer found[GATE_PACKERS]);
const gate_packer *gate_next_packer(ngx_http_request_t *r, const gate_packer *last);
bool gate_bar_packer(ngx_http_request_t *r, const gate_packer *packer);

/* dav.c */
ngx_int_t gate_find_dav(ngx_conf_t *cf, gate_main *gate);
bool gate_dav_makes_folders(ngx_http_request_t *r);
bool gate_dav_locks_members(const ngx_http_request_t *r);

/* listing.c */
ngx_int_t gate_find_fancyindex(ngx_conf_t *cf, gate_main *gate);
uint32_t gate_listing_flags(ngx_http_request_t *r);
bool gate_add_listing(ngx_http_request_t *r, gate_context *context, const authz_http_facts *facts);

/* index.c */
bool gate_enter_content_step(ngx_http_request_t *r, gate_context *context);
bool gate_turn_back(ngx_http_request_t *r, gate_context *context);

/* srcache.c */
ngx_http_handler_pt gate_find_srcache(ngx_conf_t *cf);
ngx_int_t gate_clear_srcache(ngx_http_request_t *r, const ngx_http_phase_handler_t *step);

/* decision.c */
ngx_int_t gate_judge(ngx_http_request_t *r, gate_context *context);

/* report.c */
ngx_int_t gate_add_variables(ngx_conf_t *cf);
void gate_report(ngx_http_request_t *r, gate_context *context, const authz_decision *decision,
                 ngx_uint_t level);

#endif
