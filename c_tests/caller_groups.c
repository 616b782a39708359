/* Groups that come with the request. */
#include "harness.h"

static bool granted_in(const authz_policy *policy, const char *group, const char *action,
                       const char *resource)
{
    const char *groups[] = {"unrelated", group};
    return authz_decide(policy,
                        REQUEST(.user = "zoe", .action = action, .resource = resource,
                                .groups = groups, .group_count = COUNT(groups)),
                        NULL);
}

TEST(caller_groups_count_through_nesting_for_one_request)
{
    authz_policy *policy =
        load(AUTHZ_FORMAT_SVN, NULL, "[groups]\nldap = bob\nstaff = @ldap\n[/]\n@staff = r\n");
    CHECK(granted_in(policy, "ldap", "read", "/"));
    CHECK(!granted_in(policy, "other", "read", "/"));
    CHECK(!authz_check(policy, "zoe", "read", "/"));
    authz_free(policy);
}

TEST(caller_groups_count_under_inversion)
{
    authz_policy *policy =
        load(AUTHZ_FORMAT_SVN, OPTIONS(.flags = AUTHZ_OPTION_CALLER_GROUPS), "[/]\n~@guests = r\n");
    CHECK(!granted_in(policy, "guests", "read", "/"));
    CHECK(granted_in(policy, "staff", "read", "/"));
    authz_free(policy);
}

TEST(an_undefined_or_empty_group_needs_the_option)
{
    const char *text = "[groups]\nempty =\n[/a]\n@undefined = r\n[/b]\n@empty = r\n";
    write_file("authz", text);
    CHECK(!authz_load("authz", AUTHZ_FORMAT_SVN, NULL));
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, OPTIONS(.flags = AUTHZ_OPTION_CALLER_GROUPS), text);
    CHECK(granted_in(policy, "undefined", "read", "/a"));
    CHECK(granted_in(policy, "empty", "read", "/b"));
    CHECK(!granted_in(policy, "empty", "read", "/a"));
    authz_free(policy);
}

TEST(caller_groups_count_in_trac_policies)
{
    authz_policy *policy = load(AUTHZ_FORMAT_TRAC, OPTIONS(.flags = AUTHZ_OPTION_CALLER_GROUPS),
                                "[groups]\nstaff = @ldap\n[wiki:*]\n@staff = WIKI_VIEW\n");
    CHECK(granted_in(policy, "ldap", "WIKI_VIEW", "wiki:A"));
    CHECK(!granted_in(policy, "other", "WIKI_VIEW", "wiki:A"));
    authz_free(policy);
}

TEST(user_names_and_group_names_do_not_mix)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, OPTIONS(.flags = AUTHZ_OPTION_CALLER_GROUPS),
                                "[/]\nalice = r\n@staff = r\n");
    CHECK(!granted_in(policy, "alice", "read", "/"));
    CHECK(!authz_check(policy, "@staff", "read", "/"));
    CHECK(!authz_check(policy, "staff", "read", "/"));
    authz_free(policy);
}

TEST(without_the_option_an_empty_group_takes_access_away_and_gives_none)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL,
                                "[groups]\ntemps =\nouter = @temps\n[/]\n* = rw\n[/pay]\n@temps =\n"
                                "[/rules]\n@outer = r\n[/shut]\n* =\n[/shut/open]\n@temps = rw\n"
                                "[/shut/ajar]\n@temps = r\n");
    CHECK(granted_in(policy, "temps", "write", "/") && !granted_in(policy, "temps", "read", "/pay"));
    CHECK(granted_in(policy, "temps", "read", "/rules"));
    CHECK(!granted_in(policy, "temps", "write", "/rules"));
    CHECK(!granted_in(policy, "temps", "read", "/shut/open"));
    CHECK(!granted_in(policy, "temps", "read", "/shut/ajar"));
    CHECK(granted_in(policy, "other", "write", "/pay") && authz_check(policy, "zoe", "write", "/rules"));
    authz_free(policy);
}
