//! Declarations that compile only while the library still fits them.

/// Structs that a full literal constructs from fields of these types.
macro_rules! structs {
    ($($name:ident { $($field:ident: $type:ty),* $(,)? })*) => {$(
        const _: fn($($type),*) -> $name = |$($field),*| $name { $($field),* };
    )*};
}

/// Structs that have these public fields, and may have more.
macro_rules! fields {
    ($($name:ident { $($field:ident: $type:ty),* $(,)? })*) => {$($(
        const _: fn($name) -> $type = |value| value.$field;
    )*)*};
}

/// Enums that have these variants, and may have more.
macro_rules! variants {
    ($($name:ident {
        $($variant:ident $(($($part:ty),*))? $({ $($field:ident: $type:ty),* })?),* $(,)?
    })*) => {$($(
        variants!(@ $name $variant $(($($part),*))? $({ $($field: $type),* })?);
    )*)*};
    (@ $name:ident $variant:ident) => {
        const _: $name = $name::$variant;
    };
    (@ $name:ident $variant:ident ($($part:ty),*)) => {
        const _: fn($($part),*) -> $name = $name::$variant;
    };
    (@ $name:ident $variant:ident { $($field:ident: $type:ty),* }) => {
        const _: fn($($type),*) -> $name = |$($field),*| $name::$variant { $($field),* };
    };
}

/// Enums that have these variants, and that a match without a wildcard covers.
macro_rules! enums {
    ($($name:ident {
        $($variant:ident $(($($part:ty),*))? $({ $($field:ident: $type:ty),* })?),* $(,)?
    })*) => {$(
        variants!($name { $($variant $(($($part),*))? $({ $($field: $type),* })?),* });
        const _: fn($name) = |value| match value {
            $($name::$variant { .. } => {})*
        };
    )*};
}

/// Functions and methods with exactly these signatures.
macro_rules! functions {
    ($($function:expr => $type:ty;)*) => {$(
        const _: $type = $function;
    )*};
}

/// Types that have these traits, and can be sent and shared between threads.
macro_rules! traits {
    ($([$($bound:tt)*] $($type:ty),*;)*) => {$(
        const _: () = {
            const fn has<T: Send + Sync + Unpin + $($bound)*>() {}
            $(has::<$type>();)*
        };
    )*};
}
