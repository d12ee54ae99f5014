#include "core/suggest.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace qtarget::detail {
namespace {

char lower_case(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

/// The optimal string alignment (restricted Damerau–Levenshtein) distance, ignoring case: the
/// fewest insertions, deletions, substitutions and swaps of neighbours that turn `a` into `b`.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> before(b.size() + 1), above(b.size() + 1), row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    before.swap(above);
    above.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t change = lower_case(a[i - 1]) != lower_case(b[j - 1]);
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + change});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], before[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string joined(const std::vector<std::string>& parts, std::string_view separator) {
  std::string text;
  for (const std::string& part : parts) {
    if (&part != parts.data()) text += separator;
    text += part;
  }
  return text;
}

std::string unknown_name(std::string_view kind, std::string_view name,
                         const std::vector<std::string>& known) {
  constexpr std::size_t longest = 80, most_listed = 24;
  name = name.substr(0, longest);
  const std::string refusal = fmt::format("unknown {} '{}'", kind, name);
  const std::string* nearest = nullptr;
  // A suggestion may differ from the name in up to a third of its letters.
  std::size_t least = std::max<std::size_t>(1, name.size() / 3) + 1;
  for (const std::string& candidate : known) {
    if (const auto edits = edit_distance(name, candidate); edits < least && edits < name.size()) {
      nearest = &candidate;
      least = edits;
    }
  }
  if (nearest != nullptr) return fmt::format("{}; did you mean '{}'?", refusal, *nearest);
  if (known.empty() || known.size() > most_listed) return refusal;
  return fmt::format("{}; choose from {}", refusal, joined(known));
}

}  // namespace qtarget::detail
