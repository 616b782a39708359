/* Asks a policy of each dialect some questions and prints the entry that decided each.
 * Run it from the top of the repository: `make run`. */
#include <stdio.h>
#include <stdlib.h>

#include <authz.h>

typedef struct {
    const char *user, *action, *resource;
} question;

/* Each list ends at a question without an action. A NULL user is anonymous. */
static const question svn_questions[] = {
    {NULL, "read", "calc:/trunk/README"},
    {NULL, "write", "calc:/trunk/README"},
    {"bob", "write", "calc:/trunk/src/main.c"},
    {"bob", "read", "calc:/trunk/security/audit.txt"},
    {"bob", "read-recursive", "calc:/trunk"},
    {"alice", "read", "calc:/trunk/deploy/server.key"},
    {"carol", "read", "calc:/trunk/deploy/server.key"},
    {"carol", "write", "calc:/tags/1.0"},
    {"bob", "read", "calc:/tags/../trunk/security"},
    {0},
};

static const question trac_questions[] = {
    {NULL, "WIKI_VIEW", "wiki:WikiStart"},
    {"bob", "WIKI_MODIFY", "wiki:WikiStart@3"},
    {"bob", "WIKI_VIEW", "wiki:PrivatePlans"},
    {"alice", "WIKI_DELETE", "wiki:PrivatePlans"},
    {"carol", "TICKET_APPEND", "ticket:42"},
    {NULL, "TICKET_APPEND", "ticket:42"},
    {0},
};

static void ask(const authz_policy *policy, const question *q)
{
    authz_request request = {
        .size = sizeof request, .user = q->user, .action = q->action, .resource = q->resource};
    authz_decision decision = {.size = sizeof decision};
    bool granted = authz_decide(policy, &request, &decision);
    const char *answer = granted                            ? "granted"
                         : decision.answer == AUTHZ_ABSTAIN ? "abstained"
                                                            : "denied";

    printf("  %-6s %-15s %-31s %-10s", q->user ? q->user : "-", q->action, q->resource, answer);
    if (decision.refusal)
        printf("%s\n", decision.refusal);
    else if (decision.file)
        printf("%s:%u\n", decision.file, (unsigned)decision.line);
    else
        puts("no entry decided");
}

static bool show(const char *title, const char *path, uint32_t format, const question *questions)
{
    authz_error *error = NULL;
    authz_policy *policy = authz_load(path, format, &error);
    if (!policy) {
        fprintf(stderr, "%s\n", authz_error_text(error));
        authz_error_free(error);
        return false;
    }

    printf("\n%s\n", title);
    for (const question *q = questions; q->action; q++)
        ask(policy, q);
    authz_free(policy);
    return true;
}

int main(void)
{
    printf("libauthz %s\n", authz_version());
    bool ok = show("Subversion", "examples/policies/svn.authz", AUTHZ_FORMAT_SVN, svn_questions) &&
              show("Trac", "examples/policies/authzpolicy.conf", AUTHZ_FORMAT_TRAC, trac_questions);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
