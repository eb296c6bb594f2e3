//! The questions that the compiler answers ahead of time, along with its predefined macros.

use std::fmt::Write;

const ATTRIBUTES: &str = "access alias aligned alloc_align alloc_size always_inline artificial \
    assume assume_aligned btf_type_tag cleanup cmse_nonsecure_call cmse_nonsecure_entry cold common \
    const constructor copy counted_by deprecated designated_init destructor diagnose_if enable_if \
    error ext_vector_type externally_visible fallthrough fd_arg flag_enum flatten format format_arg \
    gnu_inline hot ifunc interrupt isr leaf long_call malloc may_alias maybe_unused minsize mode \
    musttail naked no_instrument_function no_profile_instrument_function no_sanitize \
    no_sanitize_address no_sanitize_thread no_sanitize_undefined no_stack_protector noclone \
    nocommon nodebug nodiscard noescape noinit noinline noipa nonnull nonstring noreturn nothrow \
    optimize optnone overloadable packed pass_object_size persistent progmem pure reproducible \
    retain returns_nonnull returns_twice section sentinel signal symver target target_clones \
    tls_model transparent_union unavailable uninitialized unsequenced unused used vector_size \
    visibility warn_unused_result warning weak weakref";

const STANDARD_ATTRIBUTES: &str =
    "deprecated fallthrough maybe_unused nodiscard noreturn reproducible unsequenced";

/// Without their `__builtin_`.
const BUILTINS: &str = "FILE FUNCTION LINE abort abs add_overflow add_overflow_p align_down \
    align_up alloca assume assume_aligned bitreverse16 bitreverse32 bitreverse64 bitreverse8 \
    bswap128 bswap16 bswap32 bswap64 c23_va_start choose_expr classify_type clrsb clz clzg clzl \
    clzll complex constant_p convertvector counted_by_ref ctz ctzg ctzl ctzll debugtrap \
    dynamic_object_size expect expect_with_probability fabs fclose ffs ffsl ffsll fpclassify \
    frame_address huge_val inf is_aligned is_constant_evaluated isfinite isinf isinf_sign isnan \
    issignaling memchr memcmp memcpy memcpy_inline memmove memset mul_overflow mul_overflow_p nan \
    object_size offsetof parity parityl parityll popcount popcountg popcountl popcountll prefetch \
    return_address rotateleft16 rotateleft32 rotateleft64 rotateleft8 rotateright16 rotateright32 \
    rotateright64 rotateright8 sadd_overflow shuffle shufflevector signbit smul_overflow \
    speculation_safe_value ssub_overflow strcmp strcpy strlen strncpy sub_overflow sub_overflow_p \
    trap types_compatible_p uadd_overflow umul_overflow unpredictable unreachable usub_overflow \
    va_arg_pack va_copy va_start";

const FEATURES: &str = "address_sanitizer attribute_deprecated_with_message \
    attribute_unavailable_with_message blocks bounds_safety c_alignas c_alignof c_atomic c_countof \
    c_generic_selections c_static_assert c_thread_local cxx_constexpr cxx_static_assert \
    enumerator_attributes gnu_asm hwaddress_sanitizer leak_sanitizer memory_sanitizer modules \
    nullability thread_sanitizer undefined_behavior_sanitizer";

/// Each operator, the prefix of its operands, and the operands that are asked about.
const QUESTIONS: [(&str, &str, &str); 9] = [
    ("__has_attribute", "", ATTRIBUTES),
    ("__has_c_attribute", "", STANDARD_ATTRIBUTES),
    ("__has_cpp_attribute", "", STANDARD_ATTRIBUTES),
    ("__has_builtin", "__builtin_", BUILTINS),
    ("__has_feature", "", FEATURES),
    ("__has_extension", "", FEATURES),
    ("__has_declspec_attribute", "", "dllexport dllimport noreturn"),
    ("__has_warning", "", ""),
    ("__building_module", "", ""),
];

/// A C file without code. The macros that it leaves defined tell the preprocessor how the compiler
/// answers `__has_attribute`, `__has_builtin` and their like.
pub fn probe_source() -> String {
    let mut text = String::new();
    for (operator, prefix, operands) in QUESTIONS {
        let marker = marker(operator);
        // Writing to a string cannot fail.
        let _ = writeln!(text, "#ifdef {operator}\n#define {marker}");
        for name in operands.split_whitespace() {
            let _ =
                writeln!(text, "#if {operator}({prefix}{name})\n#define {marker}_{name}\n#endif");
        }
        text.push_str("#endif\n");
    }
    text
}

pub(crate) fn operators() -> impl Iterator<Item = &'static str> {
    QUESTIONS.iter().map(|(operator, ..)| *operator)
}

/// The macro that is defined if the compiler has `operator`.
pub(crate) fn marker(operator: &str) -> String {
    format!("__psi{operator}")
}

/// The macro that is defined if `operator(operand)` is true; `None` if that was not asked.
pub(crate) fn answer(operator: &str, operand: &str) -> Option<String> {
    let (_, prefix, operands) = QUESTIONS.iter().find(|(known, ..)| *known == operator)?;
    let name = operand.strip_prefix(prefix)?;
    let name = name.strip_prefix("__").and_then(|name| name.strip_suffix("__")).unwrap_or(name);
    // Operators that are asked nothing only steer diagnostics, so 0 is as good as the truth.
    let is_known = operands.is_empty() || operands.split_whitespace().any(|known| known == name);
    is_known.then(|| format!("{}_{name}", marker(operator)))
}
