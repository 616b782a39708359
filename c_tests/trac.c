/* Questions to a Trac policy: three answers, parts and action tables. */
#include "harness.h"

TEST(trac_grants_denies_or_abstains)
{
    authz_policy *policy = load(AUTHZ_FORMAT_TRAC, NULL, "[wiki:*]\nbob = !WIKI_DELETE, WIKI_ADMIN\n");
    authz_request *request = REQUEST(.user = "bob", .action = "WIKI_VIEW", .resource = "wiki:A");
    authz_decision d = decide(policy, request);
    CHECK(d.answer == AUTHZ_GRANT && equals(d.file, "policy") && d.line == 2);
    request->action = "WIKI_DELETE";
    d = decide(policy, request);
    CHECK(d.answer == AUTHZ_DENY && d.line == 2 && !d.refusal);
    request->resource = "ticket:1";
    d = decide(policy, request);
    CHECK(d.answer == AUTHZ_ABSTAIN && !d.file && d.line == 0 && !d.refusal);
    CHECK(!authz_check(policy, "bob", "WIKI_DELETE", "ticket:1"));
    authz_free(policy);
}

TEST(trac_takes_the_name_anonymous_as_anonymous)
{
    authz_policy *policy = load(AUTHZ_FORMAT_TRAC, NULL, "[*]\nauthenticated = WIKI_VIEW\n");
    CHECK(authz_check(policy, "bob", "WIKI_VIEW", "*:*@*"));
    CHECK(!authz_check(policy, "anonymous", "WIKI_VIEW", "*:*@*"));
    CHECK(!authz_check(policy, "", "WIKI_VIEW", "*:*@*"));
    CHECK(!authz_check(policy, NULL, "WIKI_VIEW", "*:*@*"));
    authz_free(policy);
}

TEST(parts_are_joined_outermost_first)
{
    authz_policy *policy =
        load(AUTHZ_FORMAT_TRAC, NULL, "[wiki:Start@3/attachment:a.png@*]\n* = ATTACHMENT_VIEW\n");
    authz_part parts[] = {{"wiki", "Start", "3"}, {"attachment", "a.png", NULL}};
    authz_request *request = REQUEST(.action = "ATTACHMENT_VIEW", .parts = parts, .part_count = 2);
    CHECK(authz_decide(policy, request, NULL));
    parts[0].version = "4";
    CHECK(decide(policy, request).answer == AUTHZ_ABSTAIN);
    authz_free(policy);
}

TEST(the_id_of_a_part_may_contain_separators)
{
    authz_policy *policy = load(AUTHZ_FORMAT_TRAC, NULL, "[wiki:a/b:c@d@?]\n* = WIKI_VIEW\n");
    authz_part part = {"wiki", "a/b:c@d", NULL};
    CHECK(authz_decide(policy, REQUEST(.action = "WIKI_VIEW", .parts = &part, .part_count = 1), NULL));
    CHECK(!authz_check(policy, NULL, "WIKI_VIEW", "wiki:a/b:c@d"));
    authz_free(policy);
}

TEST(null_fields_of_a_part_are_stars)
{
    authz_policy *policy = load(AUTHZ_FORMAT_TRAC, NULL, "[[*]:[*]@[*]]\n* = WIKI_VIEW\n");
    authz_part part = {NULL, NULL, NULL};
    const authz_request *request = REQUEST(.action = "WIKI_VIEW", .parts = &part, .part_count = 1);
    CHECK(authz_decide(policy, request, NULL));
    part.realm = "wiki";
    CHECK(!authz_decide(policy, request, NULL));
    authz_free(policy);
}

TEST(an_action_table_replaces_the_built_in_one)
{
    const authz_action actions[] = {
        {"BLOG_ADMIN", "BLOG_EDIT"}, {"BLOG_EDIT", "BLOG_VIEW"}, {"BLOG_VIEW", NULL}, {"VOTE", NULL}};
    authz_policy *policy =
        load(AUTHZ_FORMAT_TRAC, OPTIONS(.actions = actions, .action_count = COUNT(actions)),
             "[*]\nalice = BLOG_ADMIN, WIKI_ADMIN\nroot = TRAC_ADMIN\n");
    CHECK(authz_check(policy, "alice", "BLOG_VIEW", "blog:1"));
    CHECK(!authz_check(policy, "alice", "VOTE", "blog:1"));
    CHECK(!authz_check(policy, "alice", "WIKI_VIEW", "wiki:A"));
    CHECK(authz_check(policy, "root", "VOTE", "blog:1"));
    CHECK(!authz_check(policy, "root", "WIKI_VIEW", "wiki:A"));
    authz_free(policy);
}

TEST(an_abstention_is_not_counted_among_many_grants)
{
    authz_policy *policy = load(AUTHZ_FORMAT_TRAC, NULL, "[wiki:A]\n* = WIKI_VIEW\n");
    const char *pages[] = {"wiki:B", "wiki:A@2"};
    bool granted[] = {true, false};
    CHECK(authz_check_many(policy, REQUEST(.action = "WIKI_VIEW"), pages, 2, granted) == 1);
    CHECK(!granted[0] && granted[1]);
    authz_free(policy);
}
