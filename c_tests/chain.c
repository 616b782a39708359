/* Trac's chain of policies: facts, the host's own policies and explanations. */
#include "harness.h"

static authz_policy *load_chain(const char *policies, const char *rows, authz_options *options)
{
    char text[256];
    snprintf(text, sizeof text, "[trac]\npermission_policies = %s\n", policies);
    write_file("trac.ini", text);
    write_file("rows.csv", rows);
    options->permissions_file = "rows.csv";
    authz_error *error = NULL;
    authz_policy *policy = authz_load_with("trac.ini", AUTHZ_FORMAT_TRAC_INI, options, &error);
    if (!CHECK(policy))
        fprintf(stderr, "%s\n", authz_error_text(error));
    authz_error_free(error);
    return policy;
}

#define STANDARD                                                                                   \
    "DefaultWikiPolicy, DefaultTicketPolicy, DefaultPermissionPolicy, LegacyAttachmentPolicy"
#define HOSTED(function, data)                                                                     \
    OPTIONS(.policies = &(authz_host_policy){"Host", function, data}, .policy_count = 1)

/* One fact that the host knows, about one resource. */
typedef struct {
    uint32_t fact;
    const char *id, *value;
} known;

static bool tell(void *context, uint32_t fact, const authz_part *parts, size_t count,
                 authz_list *values)
{
    const known *k = context;
    if (fact != k->fact || !count || !equals(parts[count - 1].id, k->id))
        return false;
    /* The library must copy it. */
    char *value = k->value ? strdup(k->value) : NULL;
    authz_list_add(values, value);
    free(value);
    return true;
}

#define KNOWING(...) .facts = tell, .facts_context = &(known){__VA_ARGS__}

TEST(a_chain_names_the_deciding_policy_and_never_abstains)
{
    authz_policy *policy = load_chain(STANDARD, "bob,WIKI_VIEW\n", OPTIONS());
    authz_request *request = REQUEST(.user = "bob", .action = "WIKI_VIEW", .resource = "wiki:A");
    authz_decision d = decide(policy, request);
    CHECK(d.answer == AUTHZ_GRANT && equals(d.policy, "DefaultPermissionPolicy"));
    request->user = "eve";
    d = decide(policy, request);
    CHECK(d.answer == AUTHZ_DENY && !d.policy && !d.refusal);
    authz_free(policy);
}

TEST(a_page_is_editable_only_if_known_not_to_be_read_only)
{
    authz_policy *policy = load_chain(STANDARD, "bob,WIKI_MODIFY\n", OPTIONS());
    known fact = {AUTHZ_FACT_READONLY, "A", "0"};
    authz_request *request = REQUEST(.user = "bob", .action = "WIKI_MODIFY", .resource = "wiki:A",
                                     .facts = tell, .facts_context = &fact);
    CHECK(authz_decide(policy, request, NULL));
    const char *pages[] = {"wiki:A", "wiki:Unknown"};
    bool granted[] = {false, true};
    CHECK(authz_check_many(policy, request, pages, 2, granted) == 1 && granted[0] && !granted[1]);

    fact.value = "1";
    authz_decision d = decide(policy, request);
    CHECK(d.answer == AUTHZ_DENY && equals(d.policy, "DefaultWikiPolicy"));
    const char *malformed[] = {NULL, "", "yes", "\xff"};
    for (size_t i = 0; i < COUNT(malformed); i++) {
        fact.value = malformed[i];
        CHECK(!authz_decide(policy, request, NULL));
    }
    request->facts = NULL;
    CHECK(is_refused(policy, request));
    authz_free(policy);
}

TEST(an_author_may_delete_an_attachment)
{
    authz_policy *policy = load_chain(STANDARD, "", OPTIONS());
    authz_request *request =
        REQUEST(.user = "bob", .action = "ATTACHMENT_DELETE",
                .resource = "ticket:1@*/attachment:a.txt", KNOWING(AUTHZ_FACT_AUTHOR, "a.txt", "bob"));
    CHECK(authz_decide(policy, request, NULL));
    request->user = "eve";
    CHECK(!authz_decide(policy, request, NULL));
    authz_free(policy);
}

static bool tell_of_changeset(void *context, uint32_t fact, const authz_part *parts, size_t count,
                              authz_list *values)
{
    (void)count;
    if (fact == AUTHZ_FACT_REPOSITORY) {
        authz_list_add(values, "/");
        authz_list_add(values, parts[0].id);
    } else if (fact == AUTHZ_FACT_CHANGED_PATHS) {
        authz_list_add(values, context);
    }
    return true;
}

TEST(a_changeset_is_as_readable_as_its_paths)
{
    authz_policy *policy = load(AUTHZ_FORMAT_TRAC_SOURCE, NULL, "[/open]\n* = r\n");
    authz_request *request =
        REQUEST(.action = "CHANGESET_VIEW", .resource = "repository:calc@*/changeset:7",
                .facts = tell_of_changeset, .facts_context = "open/a.c");
    CHECK(authz_decide(policy, request, NULL));
    request->facts_context = "secret/a.c";
    CHECK(decide(policy, request).answer == AUTHZ_ABSTAIN);
    /* A path that cannot be read must not leave an empty changeset, which anyone may see. */
    request->facts_context = "secret/\xff";
    CHECK(is_refused(policy, request));
    request->facts_context = NULL;
    CHECK(is_refused(policy, request));
    request->facts = NULL;
    CHECK(is_refused(policy, request));
    authz_free(policy);
}

TEST(the_module_name_stands_for_the_default_repository)
{
    authz_policy *policy =
        load(AUTHZ_FORMAT_TRAC_SOURCE, OPTIONS(.module_name = "calc"), "[calc:/]\nbob = r\n");
    CHECK(authz_check(policy, "bob", "FILE_VIEW", "repository:@*/source:a.c"));
    CHECK(!authz_check(policy, "bob", "FILE_VIEW", "repository:other@*/source:a.c"));
    authz_free(policy);
}

static uint32_t answer_as_told(void *context, const authz_request *request, const authz_chain *chain)
{
    (void)chain;
    CHECK(equals(request->user, "bob") && equals(request->action, "WIKI_VIEW"));
    CHECK(request->part_count == 1 && equals(request->parts[0].id, "A"));
    CHECK(request->group_count == 1 && equals(request->groups[0], "staff"));
    CHECK(request->facts == tell && equals(((known *)request->facts_context)->id, "A"));
    return *(uint32_t *)context;
}

TEST(a_host_policy_sees_the_request_and_takes_its_turn)
{
    uint32_t answer = AUTHZ_GRANT;
    authz_policy *policy = load_chain("Host, DefaultPermissionPolicy", "bob,WIKI_VIEW\n",
                                      HOSTED(answer_as_told, &answer));
    const char *groups[] = {"staff"};
    const authz_request *request =
        REQUEST(.user = "bob", .action = "WIKI_VIEW", .resource = "wiki:A", .groups = groups,
                .group_count = 1, KNOWING(AUTHZ_FACT_READONLY, "A", "0"));
    authz_decision d = decide(policy, request);
    CHECK(d.answer == AUTHZ_GRANT && equals(d.policy, "Host"));
    answer = AUTHZ_DENY;
    d = decide(policy, request);
    CHECK(d.answer == AUTHZ_DENY && equals(d.policy, "Host"));
    answer = AUTHZ_ABSTAIN;
    d = decide(policy, request);
    CHECK(d.answer == AUTHZ_GRANT && equals(d.policy, "DefaultPermissionPolicy"));
    answer = 3;
    CHECK(is_refused(policy, request));
    authz_free(policy);
}

/* Grants WIKI_VIEW to those who may not do the action `context`. */
static uint32_t unless(void *context, const authz_request *request, const authz_chain *chain)
{
    if (!equals(request->action, "WIKI_VIEW"))
        return AUTHZ_ABSTAIN;
    return authz_chain_check(chain, context, request->parts, request->part_count) ? AUTHZ_DENY
                                                                                  : AUTHZ_GRANT;
}

TEST(a_secondary_check_asks_the_whole_chain_about_the_same_user)
{
    authz_policy *policy =
        load_chain("Host, " STANDARD, "bob,SEARCH_VIEW\n", HOSTED(unless, "SEARCH_VIEW"));
    CHECK(!authz_check(policy, "bob", "WIKI_VIEW", "wiki:A"));
    CHECK(authz_check(policy, "eve", "WIKI_VIEW", "wiki:A"));
    authz_free(policy);
}

TEST(a_secondary_check_that_fails_refuses_the_whole_request)
{
    /* The first needs a fact that nobody gives; the others are malformed. */
    char *actions[] = {"WIKI_MODIFY", NULL, "\xff"};
    for (size_t i = 0; i < COUNT(actions); i++) {
        authz_policy *policy = load_chain("Host, " STANDARD, "", HOSTED(unless, actions[i]));
        CHECK(is_refused(policy, REQUEST(.user = "bob", .action = "WIKI_VIEW", .resource = "wiki:A")));
        authz_free(policy);
    }
    CHECK(!authz_chain_check(NULL, "WIKI_VIEW", NULL, 0));
}

static uint32_t ask_again(void *calls, const authz_request *request, const authz_chain *chain)
{
    ++*(int *)calls;
    CHECK(!authz_chain_check(chain, request->action, request->parts, request->part_count));
    return AUTHZ_ABSTAIN;
}

TEST(a_check_that_is_in_progress_is_false)
{
    int calls = 0;
    authz_policy *policy =
        load_chain("Host, " STANDARD, "bob,WIKI_VIEW\n", HOSTED(ask_again, &calls));
    CHECK(authz_check(policy, "bob", "WIKI_VIEW", "wiki:A") && calls == 1);
    authz_free(policy);
}

static uint32_t ask_ever_deeper(void *calls, const authz_request *request, const authz_chain *chain)
{
    char id[16];
    snprintf(id, sizeof id, "%d", ++*(int *)calls);
    authz_chain_check(chain, request->action, &(authz_part){"wiki", id, NULL}, 1);
    return AUTHZ_GRANT;
}

TEST(endless_secondary_checks_refuse_the_request)
{
    int calls = 0;
    authz_policy *policy = load_chain("Host", "", HOSTED(ask_ever_deeper, &calls));
    CHECK(is_refused(policy, REQUEST(.action = "WIKI_VIEW", .resource = "wiki:A")));
    CHECK(calls >= 32 && calls <= 33);
    authz_free(policy);
}

TEST(a_malformed_or_missing_host_policy_fails_the_load)
{
    write_file("trac.ini", "[trac]\npermission_policies = Host\n");
    const authz_options *bad[] = {
        OPTIONS(),
        OPTIONS(.policy_count = 1),
        HOSTED(NULL, NULL),
        OPTIONS(.policies = &(authz_host_policy){NULL, unless, NULL}, .policy_count = 1),
    };
    for (size_t i = 0; i < COUNT(bad); i++) {
        authz_error *error = NULL;
        CHECK(!authz_load_with("trac.ini", AUTHZ_FORMAT_TRAC_INI, bad[i], &error) && error);
        authz_error_free(error);
    }
}

TEST(an_explanation_names_the_policy_that_decided)
{
    authz_policy *policy = load_chain(STANDARD, "bob,WIKI_VIEW\n", OPTIONS());
    const authz_request *request = REQUEST(.user = "bob", .action = "WIKI_VIEW", .resource = "wiki:A");
    authz_list *lines = authz_explain(policy, request);
    bool named = false;
    for (size_t i = 0; authz_list_get(lines, i); i++)
        named |= contains(authz_list_get(lines, i), "DefaultPermissionPolicy");
    CHECK(named && !authz_list_get(lines, SIZE_MAX));
    CHECK(!authz_explain(NULL, request) && !authz_explain(policy, NULL));
    CHECK(!authz_explain(policy, REQUEST(.resource = "wiki:A")));
    authz_list_free(lines);
    authz_free(policy);
}

static bool tell_of_repository(void *value, uint32_t fact, const authz_part *parts, size_t count,
                               authz_list *values)
{
    (void)parts, (void)count;
    if (value)
        authz_list_add(values, value);
    return fact == AUTHZ_FACT_REPOSITORY;
}

TEST(a_repository_is_missing_only_if_the_host_says_so)
{
    authz_policy *policy = load(AUTHZ_FORMAT_TRAC_SOURCE, NULL, "[/]\n* =\n");
    authz_request *request = REQUEST(.action = "FILE_VIEW", .resource = "repository:a@*/source:b",
                                     .facts = tell_of_repository);
    CHECK(is_refused(policy, request));
    request->facts_context = "missing";
    CHECK(authz_decide(policy, request, NULL));
    authz_free(policy);
}
