// Checks that a problem fits in memory and in an Index, so that one that is too large is refused
// with a clear error before it is allocated.
#pragma once

#include <string>
#include <string_view>

namespace qtarget::detail {

/// The bytes that this process may use: the least of the machine's, its cgroup's and its rlimits.
double memory_limit();
/// The bytes that it holds now, or 0 where the system does not tell.
double memory_in_use();

/// Throws InputError for `key` where `bytes` cannot fit. `what` is the subject of the message.
void require_memory(double bytes, const std::string& key, std::string_view what);

/// Throws InputError for `key` where `count` things cannot be numbered by an Index.
void require_indexable(double count, const std::string& key, std::string_view things);

}  // namespace qtarget::detail
