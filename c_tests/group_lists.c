/* Lists of groups, as sign-in modules write them. */
#include "judge.h"

#define BASE "ou=Groups, dc=example,dc=org"
#define BELOW ",ou=groups,dc=example,dc=org"

static outcome member(const char *groups, authz_span separator, authz_span base)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, OPTIONS(.flags = AUTHZ_OPTION_CALLER_GROUPS),
                                "[/]\n@eng = r\n@r\xc3\xa9, d = r\n");
    outcome result = judged(policy, FACTS(.method = S("GET"), .path = S("/"), .user = S("ann"),
                                          .groups = S(groups), .groups_separator = separator,
                                          .groups_base = base));
    authz_free(policy);
    return result;
}

TEST(a_list_is_split_at_its_one_separator)
{
    authz_span none = {0};
    CHECK(member("alumni;eng", none, none) == GRANTED);
    CHECK(member("alumni;eng", S(","), none) == DENIED);
    CHECK(member("alumni, eng", S(","), none) == GRANTED);
    CHECK(member("a,eng::b", S("::"), none) == DENIED);
    CHECK(member("role=x,eng", none, none) == GRANTED);
}

TEST(names_of_a_directory_need_a_base)
{
    CHECK(member("cn=eng" BELOW, (authz_span){0}, (authz_span){0}) == REFUSED);
    CHECK(member("eng; cn=x\\,y" BELOW, S(";"), (authz_span){0}) == REFUSED);
}

TEST(a_name_of_a_directory_counts_below_the_base_by_its_first_value)
{
    struct {
        const char *groups;
        outcome expected;
    } lists[] = {
        {"cn=eng" BELOW, GRANTED},
        {"cn=x" BELOW "; CN = eng ,ou=deep,OU=GROUPS,DC=Example,DC=org", GRANTED},
        {"cn=r\\C3\\A9\\, d" BELOW, GRANTED},
        {"cn=eng,ou=mailinglists,dc=example,dc=org", DENIED},
        {"cn=eng,ou=groups,dc=example,dc=org,dc=evil", DENIED},
        {"cn=eng,ou=x\\,ou=groups,dc=example,dc=org", DENIED},
        {"cn=alumni\\;eng" BELOW, DENIED},
        {"cn=x\\3B cn=eng" BELOW, DENIED},
        {"cn=x\\; cn=eng" BELOW, DENIED},
        {"cn=eng\\ " BELOW, DENIED},
        {"cn=x,ou=eng" BELOW, DENIED},
        {"eng", REFUSED},
        {"cn=eng+ou=x" BELOW, REFUSED},
        {"cn=eng\\", REFUSED},
        {"cn=\\ff" BELOW, REFUSED},
    };
    for (size_t i = 0; i < COUNT(lists); i++)
        CHECK_CASE(lists[i].groups,
                   member(lists[i].groups, (authz_span){0}, S(BASE)) == lists[i].expected);
    CHECK(member("cn=x" BELOW "|cn=eng" BELOW, S("|"), S(BASE)) == GRANTED);
}

TEST(settings_that_cannot_read_a_list_have_a_problem)
{
    authz_span none = {0};
    CHECK(!authz_http_groups_problem(none, none) && !authz_http_groups_problem(S("; "), S(BASE)));
    CHECK(authz_http_groups_problem(S(""), none) && authz_http_groups_problem(S(","), S(BASE)));
    CHECK(authz_http_groups_problem(none, S("groups")) && authz_http_groups_problem(none, S("")));
}
