/* The policy as the request's user sees it, with the groups that the server knows. */

#include "subversion_views.h"

#include "provider_directives.h"
#include "provider_sign_in.h"

static bool is_same(authz_span one, authz_span other)
{
    return provider_same_text(one.data, other.data);
}

static bool is_same_visitor(const authz_http_facts *one, const authz_http_facts *other)
{
    return one->flags == other->flags && is_same(one->user, other->user) &&
           is_same(one->repository, other->repository) && is_same(one->groups, other->groups) &&
           is_same(one->groups_separator, other->groups_separator) &&
           is_same(one->groups_base, other->groups_base);
}

static apr_status_t free_view(void *view)
{
    authz_view_free(view);
    return APR_SUCCESS;
}

static subversion_view *make_view(apr_pool_t *pool, const authz_policy *policy,
                                  const authz_http_facts *who)
{
    subversion_view *made = apr_palloc(pool, sizeof *made);
    *made = (subversion_view){.policy = policy, .who = *who};
    /* The strings may belong to a subrequest, which ends sooner. */
    authz_span *texts[] = {&made->who.user,   &made->who.method,           &made->who.repository,
                           &made->who.groups, &made->who.groups_separator, &made->who.groups_base};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        texts[i]->data = apr_pstrdup(pool, texts[i]->data);
    made->view = authz_http_view(policy, who, &made->refusal);
    apr_pool_cleanup_register(pool, made->view, free_view, apr_pool_cleanup_null);
    return made;
}

const subversion_view *subversion_view_of(request_rec *r, const authz_policy *policy,
                                          const char *repository)
{
    const gate_config *config = gate_config_of(r);
    const char *error = policy ? NULL : "the policy does not load";
    if (config->misplaced)
        error = config->misplaced;
    const char *groups = error ? NULL : provider_groups(r, config->provider->groups, &error);
    authz_http_facts who = {
        .size = sizeof who,
        .flags = config->subversion->user_case,
        .user = gate_span(r->user),
        .method = gate_span(r->method),
        .repository = gate_span(repository),
        .groups = gate_span(groups),
        .groups_separator = gate_span(config->provider->groups_separator),
        .groups_base = gate_span(config->provider->groups_base),
    };
    if (error) {
        subversion_view refused = {.who = who, .refusal = error};
        return apr_pmemdup(r->pool, &refused, sizeof refused);
    }

    while (r->main)
        r = r->main;
    gate_request *state = gate_request_of(r);
    for (const subversion_view *known = state->views; known; known = known->next)
        if (known->policy == policy && is_same_visitor(&known->who, &who))
            return known;
    subversion_view *made = make_view(r->pool, policy, &who);
    made->next = state->views;
    return state->views = made;
}

authz_decision subversion_ask(const subversion_view *view, const char *action, const char *path)
{
    authz_decision decision = {.size = sizeof decision, .answer = AUTHZ_DENY};
    if (!view->view) {
        decision.refusal = view->refusal;
    } else if (path) {
        uint32_t access = starts_with(action, "read") ? AUTHZ_READ : AUTHZ_WRITE;
        access |= strstr(action, "-recursive") ? AUTHZ_RECURSIVE : 0;
        authz_view_decide(view->view, access, path, strlen(path), &decision);
    } else {
        authz_http_facts facts = view->who;
        facts.action = gate_span(action);
        authz_http_anywhere(view->policy, &facts, &decision);
    }
    return decision;
}
