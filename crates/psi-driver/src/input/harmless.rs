//! The compiler flags that change nothing of what a program means. Any other that psi leaves out
//! gets a note.

/// Starts of flags for warnings, debugging, dependencies, linking and the driver itself.
const STARTS: &str = "-W -g -M -pedantic -save-temps --save-temps -static -shared -print- -dump \
    -Q -R --coverage --serialize-diagnostics -no-canonical-prefixes -nostdinc++ -nostdlib \
    -nostartfiles -nodefaultlibs -nolibc -no-pie -no-integrated- -integrated-as -rdynamic -rtlib \
    --rtlib -stdlib -unwindlib --unwindlib --verbose --output --compile -emit-pch";

const WHOLE: &str = "-c -S -E -w -v -s -p -pg -pipe -pie -r -H -P -C -time";

/// Starts of `-f` options, without `no-`, that steer optimisation, sections and diagnostics.
const OPTIONS: &str = "function-sections data-sections lto fat-lto whole-program use- tree- ipa- \
    inline- unroll- peel- omit- optimize- diagnostics- color- ansi-escape message-length max-errors \
    error-limit caret- show- stack-usage stack-check stack-clash callgraph- dump- verbose-asm \
    strict-aliasing strict-volatile-bitfields delete-null-pointer-checks unwind-tables ident \
    asynchronous-unwind-tables jump-tables split- merge- align- schedule- reorder- move-loop- gcse \
    caller-saves defer-pop visibility plt semantic-interposition zero-initialized-in-bss rtti \
    threadsafe-statics debug- file-prefix-map eliminate-unused- var-tracking dwarf2- profile- \
    test-coverage coverage- cyclomatic-complexity analyzer syntax-only pch- toplevel-reorder \
    keep- conserve-stack expensive- ira- shrink-wrap if-conversion partial-inlining addrsig \
    record- random-seed canonical-system-headers dollars-in-identifiers asm fixed- call- \
    fp-contract tls-model isolate- devirtualize section-anchors working-directory";

pub(super) fn is_harmless(flag: &str) -> bool {
    let starts = |list: &str, text: &str| list.split_whitespace().any(|it| text.starts_with(it));
    match flag.strip_prefix("-f") {
        Some(option) => starts(OPTIONS, option.strip_prefix("no-").unwrap_or(option)),
        // These make a name stand for another function.
        None if flag.starts_with("-Wl,") => !flag.contains("-wrap") && !flag.contains("-defsym"),
        None => WHOLE.split_whitespace().any(|it| it == flag) || starts(STARTS, flag),
    }
}
