/* Where a `Require authz-gate` line stands among the others. mod_authz_core keeps its tree to
 * itself, so this reads the configuration's. */

#include "provider_require.h"

static bool is_named(const ap_directive_t *line, const char *start)
{
    return line && strncasecmp(line->directive, start, strlen(start)) == 0;
}

static bool groups_lines(const ap_directive_t *line)
{
    return is_named(line, "<Require") || is_named(line, "<Limit");
}

static bool may_be_negated(apr_pool_t *pool, const ap_directive_t *line)
{
    const char *arguments = line->args;
    bool is_negated = strcasecmp(ap_getword_conf(pool, &arguments), "not") == 0;
    for (; line; line = line->parent)
        is_negated |= is_named(line, "<RequireNone");
    return is_negated;
}

/* Whether a line, or a group of them, gives one visitor the same answer for every file. */
static bool is_about_visitor(apr_pool_t *pool, const ap_directive_t *line)
{
    static const char *const kinds[] = {
        "all",       "valid-user", "user",       "group",   "ip",  "local", "host",
        "dbm-group", "ldap-user",  "ldap-group", "ldap-dn", "ssl", "claim", "ldap-attribute"};
    for (const ap_directive_t *inner = line->first_child; inner; inner = inner->next)
        if (!is_about_visitor(pool, inner))
            return false;
    if (!is_named(line, "Require"))
        return !is_named(line, "<Limit");

    const char *arguments = line->args, *kind = ap_getword_conf(pool, &arguments);
    if (strcasecmp(kind, "not") == 0)
        kind = ap_getword_conf(pool, &arguments);
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        if (strcmp(kind, kinds[i]) == 0)
            return !strstr(arguments, "%{");
    return false;
}

static bool is_decisive(apr_pool_t *pool, const ap_directive_t *line)
{
    const ap_directive_t *group = line->parent;
    /* The lines that come earlier in an .htaccess cannot be reached. They are alternatives, so
     * overlooking them can only hide a member. */
    for (const ap_directive_t *other = group ? group->first_child : line; other;
         other = other->next) {
        bool counts =
            is_named(other, "Require") || is_named(other, "AuthMerging") || groups_lines(other);
        if (other != line && counts &&
            !(is_named(group, "<RequireAll") && is_about_visitor(pool, other)))
            return false;
    }
    return !groups_lines(group) || (is_named(group, "<Require") && is_decisive(pool, group));
}

const provider_line *provider_line_of(cmd_parms *cmd)
{
    provider_line *line = apr_palloc(cmd->pool, sizeof *line);
    line->is_alias = gate_is_in_alias(cmd->directive);
    /* Where an alias will be used is not known here. */
    line->may_be_negated = line->is_alias || may_be_negated(cmd->temp_pool, cmd->directive);
    line->is_decisive = !line->may_be_negated && is_decisive(cmd->temp_pool, cmd->directive);
    return line;
}

bool provider_line_is_on_subversion(cmd_parms *cmd)
{
    const ap_directive_t *line = cmd->directive;
    while (groups_lines(line->parent))
        line = line->parent;
    const char *dav = gate_argument_beside(cmd->temp_pool, line, "DAV");
    return dav && strcasecmp(dav, "svn") == 0;
}
