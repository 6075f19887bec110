/* Prints what a program may rely on of each option: its name, its type and each of its choices. */
#include <subspace.h>

#include <stdio.h>
#include <string.h>

int main(void)
{
    const char *scope, *name, *choices;
    int64_t scopes, count;
    int32_t type;
    int failed = subspace_scope_count(&scopes);
    for (int64_t s = 0; !failed && s < scopes; s++) {
        failed = subspace_scope_name(s, &scope) || subspace_option_count(scope, &count);
        for (int64_t i = 0; !failed && i < count; i++) {
            if (subspace_option_describe(scope, i, &name, &type, &choices, NULL))
                return 1;
            printf("option %s %s %d\n", scope, name, (int)type);
            for (size_t length; (length = strcspn(choices, "|")) > 0;
                 choices += length + (choices[length] == '|'))
                printf("choice %s %s %.*s\n", scope, name, (int)length, choices);
        }
    }
    return failed;
}
