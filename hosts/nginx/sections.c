/* For each guarded block, where in its server the gate has other settings. */

#include "gate.h"

typedef ngx_http_core_loc_conf_t block;

static gate_location *gate_in(const block *it)
{
    return it->loc_conf[ngx_http_authz_gate_module.ctx_index];
}

static bool is_same_text(const char *one, const char *other)
{
    return ngx_strcmp(one ? one : "", other ? other : "") == 0;
}

static bool is_same_value(const ngx_http_complex_value_t *one,
                          const ngx_http_complex_value_t *other)
{
    if (!one || !other)
        return one == other;
    return ngx_memn2cmp(one->value.data, other->value.data, one->value.len, other->value.len) == 0;
}

static bool has_same_naming(const authz_options *one, const authz_options *other)
{
    if ((one->flags ^ other->flags) & AUTHZ_OPTION_IGNORE_CASE ||
        one->user_domain_count != other->user_domain_count)
        return false;
    for (size_t i = 0; i < one->user_domain_count; i++)
        if (!is_same_text(one->user_domains[i], other->user_domains[i]))
            return false;
    return true;
}

static bool has_same_rules(const gate_location *one, const gate_location *other)
{
    return is_same_text(one->source->file.name, other->source->file.name) &&
           is_same_text(one->source->groups.name, other->source->groups.name) &&
           has_same_naming(&one->source->options, &other->source->options) &&
           is_same_value(one->prefix, other->prefix) &&
           is_same_value(one->repository, other->repository);
}

#if (NGX_PCRE)
/* Whether a `|` may stand outside all brackets, so that `^` and `$` bind only one side. */
static bool has_branches(const char *text)
{
    if (strpbrk(text, "[\\"))
        return strchr(text, '|') != NULL;
    for (int depth = 0; *text; text++) {
        depth += (*text == '(') - (*text == ')');
        if (*text == '|' && depth == 0)
            return true;
    }
    return false;
}

/* The folder that holds all that a regular expression can match. */
static authz_span fixed_start(ngx_str_t pattern)
{
    const char *text = (const char *)pattern.data;
    if (*text++ != '^' || has_branches(text))
        return (authz_span){"", 0};
    size_t length = strcspn(text, "\\.[(*+?{$");
    if (length && text[length] && strchr("*?{", text[length]))
        length--;
    while (length && text[length - 1] != '/')
        length--;
    return (authz_span){text, length};
}

static bool matches(const void *pattern, authz_span url)
{
    ngx_str_t text = {url.length, (u_char *)url.data};
    return ngx_regex_exec(((const ngx_http_regex_t *)pattern)->regex, &text, NULL, 0) !=
           NGX_REGEX_NO_MATCHED;
}

static void describe_pattern(const block *it, authz_section *section)
{
    authz_span start = section->path = fixed_start(it->name);
    const char *rest = start.data + start.length;
    /* Nothing in the rest can stand for a slash. */
    bool is_shallow =
        start.length && !strpbrk(rest, "/.[\\") && it->name.data[it->name.len - 1] == '$';
    section->flags |= AUTHZ_SECTION_PATTERN | (is_shallow ? AUTHZ_SECTION_SHALLOW : 0);
    section->matches = matches;
    section->pattern = it->regex;
}
#endif

/* `all` holds the blocks of the server. Call it for each guarded one, in their order. */
ngx_int_t gate_find_sections(ngx_conf_t *cf, gate_location *own, const ngx_array_t *all)
{
    block **blocks = all->elts;
    /* Blocks with the same rules share one list, or a server of many would fill the memory. */
    for (block **earlier = blocks; gate_in(*earlier) != own; earlier++) {
        if (gate_in(*earlier)->source && has_same_rules(own, gate_in(*earlier))) {
            own->sections = gate_in(*earlier)->sections;
            return NGX_OK;
        }
    }
    bool has_other_rules = false;
    if (ngx_array_init(&own->sections, cf->pool, 1, sizeof(authz_section)) != NGX_OK)
        return NGX_ERROR;
    for (ngx_uint_t i = 0; i < all->nelts; i++) {
        const block *it = blocks[i];
        if (!gate_in(it)->source || it->noname || it->named)
            continue;
        bool is_same = has_same_rules(own, gate_in(it));
        authz_section *section = ngx_array_push(&own->sections);
        if (!section)
            return NGX_ERROR;
        *section = (authz_section){.path = gate_span(it->name),
                                   .flags = is_same ? AUTHZ_SECTION_SAME_RULES : 0};
#if (NGX_PCRE)
        if (it->regex)
            describe_pattern(it, section);
#endif
        /* An exact location does not shield what is below it from an outer one. */
        if (it->exact_match && is_same)
            own->sections.nelts--;
        has_other_rules |= !is_same;
    }
    if (!has_other_rules)
        own->sections.nelts = 0;
    return NGX_OK;
}
