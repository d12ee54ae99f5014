#include "io/labels.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/limits.hpp"
#include "core/suggest.hpp"
#include "io/scalars.hpp"
#include "io/text.hpp"
#include "io/unicode.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

/// Labels below this index a vector, which is several times as fast as hashing them. The limit
/// keeps that vector within 32 MiB.
constexpr Count small_label_limit = 1 << 23;

bool is_small(Count number) { return number >= 0 && number < small_label_limit; }

bool only_digits(std::string_view text) {
  return !text.empty() && std::all_of(text.begin(), text.end(), is_digit);
}

/// What is left of a name without the differences that are easily typed by mistake.
std::string similarity_key(std::string_view name) {
  std::string key;
  for (const char c : case_folded(name)) {
    if (c != ' ' && !is_control(c)) {
      key += c;
    } else if (!key.empty() && key.back() != ' ') {
      key += ' ';
    }
  }
  if (key.ends_with(' ')) key.pop_back();
  if (key.ends_with('.')) key.pop_back();
  return key;
}

}  // namespace

Index LabelMap::find(const Label& label) const {
  if (!label.number) {
    const auto found = names_.find(label.text);
    return found == names_.end() ? none : found->second;
  }
  const Count number = *label.number;
  if (is_small(number)) return number < std::ssize(small_numbers_) ? small_numbers_[number] : none;
  const auto found = other_numbers_.find(number);
  return found == other_numbers_.end() ? none : found->second;
}

Index& LabelMap::operator[](const Label& label) {
  if (!label.number) return names_.try_emplace(std::string(label.text), none).first->second;
  const Count number = *label.number;
  if (!is_small(number)) return other_numbers_.try_emplace(number, none).first->second;
  if (number >= std::ssize(small_numbers_)) small_numbers_.resize(number + 1, none);
  return small_numbers_[number];
}

Index LabelCollector::add(TableReader& reader, std::size_t column, bool own) {
  const Label label = reader.label(column);
  has_leading_zero_ |= label.text.size() > 1 && label.text[0] == '0' && is_digit(label.text[1]);
  Index id = ids_.find(label);
  if (id == LabelMap::none) {
    id = ids_[label] = static_cast<Index>(entries_.size());
    entries_.push_back({label.name(), label.number});
    own_.push_back(false);
  } else if (has_leading_zero_) {
    // Bit strings such as 01 and 001 would otherwise become one state.
    const std::string& first = entries_[id].name;
    if (first != label.text && only_digits(first) && only_digits(label.text)) {
      reader.fail(fmt::format(
          "'{}' and '{}' are the same number; spell it one way, or put a letter before each",
          excerpt(first), excerpt(label.text)));
    }
  }
  if (own && !own_[id]) {
    own_[id] = true;
    own_order_.push_back(id);
  }
  return id;
}

LabelCollector::Order LabelCollector::order() const {
  std::vector<Index> ids = own_order_;
  for (Index id = 0; id < std::ssize(entries_); ++id) {
    if (!in_own_column(id)) ids.push_back(id);
  }
  const bool numbers = std::all_of(entries_.begin(), entries_.end(),
                                   [](const Entry& entry) { return entry.number.has_value(); });
  if (numbers) {
    std::sort(ids.begin(), ids.end(),
              [&](Index a, Index b) { return *entries_[a].number < *entries_[b].number; });
  }
  const bool from_zero = numbers && entries_[ids.front()].number == 0 &&
                         entries_[ids.back()].number == std::ssize(ids) - 1;
  Order order{std::vector<Index>(ids.size()), {}};
  for (Index index = 0; index < order.size(); ++index) {
    const Entry& entry = entries_[ids[index]];
    order.index[ids[index]] = index;
    if (!from_zero) order.names.push_back(numbers ? std::to_string(*entry.number) : entry.name);
  }
  return order;
}

KnownLabels KnownLabels::states(const Labelling& labels) {
  return {"state", labels.states, labels.names.states};
}

KnownLabels KnownLabels::actions(const Labelling& labels) {
  return {"action", labels.actions, labels.names.actions};
}

KnownLabels::KnownLabels(std::string_view kind, Index count, const std::vector<std::string>& names)
    : kind_(kind), count_(count), names_(names) {
  for (Index index = 0; index < std::ssize(names); ++index) {
    Index& known = indices_[{.text = composed(names[index])}];
    if (known != LabelMap::none && names[known] != names[index]) {
      throw InputError(fmt::format(
          "two {}s are called '{}', in different Unicode forms, and a table cannot tell them "
          "apart; rename one",
          kind, excerpt(names[index])));
    }
    known = index;
    if (const auto number = parse_whole_label(names[index])) indices_[{.number = number}] = index;
  }
}

std::optional<Index> KnownLabels::find(const Label& label) const {
  if (names_.empty()) {
    if (!label.number || *label.number < 0 || *label.number >= count_) return std::nullopt;
    return static_cast<Index>(*label.number);
  }
  // The exact text is tried before the number, since a program may name one state 1 and another 01.
  Index index = label.text.empty() ? LabelMap::none : indices_.find({.text = label.text});
  if (index == LabelMap::none) index = indices_.find(label);
  return index == LabelMap::none ? std::nullopt : std::optional(index);
}

Index KnownLabels::read(TableReader& reader, std::size_t column) const {
  const Label label = reader.label(column);
  if (const auto index = find(label)) return *index;
  reader.fail(unknown_label_message(label));
}

std::string KnownLabels::unknown_label_message(const Label& label) const {
  const std::string name = excerpt(label.name());
  if (!names_.empty() && !label.number) return unknown_name(kind_, name, names_);
  return fmt::format("unknown {0} '{1}'; the {0}s of this problem run from {2} to {3}", kind_, name,
                     names_.empty() ? "0" : excerpt(names_.front()),
                     names_.empty() ? std::to_string(count_ - 1) : excerpt(names_.back()));
}

Labelling labelling_from(const LabelCollector::Order& states, const LabelCollector::Order& actions,
                         const Table& table) {
  try {
    require_indexable(static_cast<double>(states.size()) * actions.size(), table.source().name,
                      "pairs of a state and an action");
  } catch (const InputError& error) {
    throw InputError(error.what());  // The table's name is no key of a config.
  }
  return {states.size(), actions.size(), {states.names, actions.names}};
}

Labelling labelling_of(const Environment& environment) {
  const Spaces& spaces = environment.spaces();
  if (spaces.states == 0) {
    throw InputError("a table lists states by label, but this environment's states are continuous");
  }
  const auto model = environment.model();
  return {spaces.states, spaces.actions, model ? model->names() : Names{}};
}

Warnings similar_labels(const Names& names, const Table& table) {
  Warnings warnings;
  const auto check = [&](std::string_view kind, const std::vector<std::string>& labels) {
    std::unordered_map<std::string, const std::string*> first_with_key;
    for (const std::string& label : labels) {
      const auto [first, is_new] = first_with_key.emplace(similarity_key(label), &label);
      if (is_new) continue;
      warnings.push_back(fmt::format(
          "{}: '{}' and '{}' are read as two {}s, but differ only in case, spacing, a full stop or "
          "the form of a character; if they are one, spell it one way",
          table.source().name, excerpt(*first->second), excerpt(label), kind));
      return;
    }
  };
  check("state", names.states);
  check("action", names.actions);
  return warnings;
}

void require_all_pairs(const std::vector<bool>& given, const Labelling& labels,
                       const Table& table) {
  const auto missing = std::find(given.begin(), given.end(), false);
  if (missing == given.end()) return;
  throw InputError(fmt::format(
      "{}: no row for {}; each of the {} states needs each of the {} actions", table.source().name,
      pair_name(labels, static_cast<Index>(missing - given.begin())), labels.states,
      labels.actions));
}

std::string pair_name(const Labelling& labels, Index pair) {
  return fmt::format("state {}, action {}", excerpt(labels.names.state(pair / labels.actions)),
                     excerpt(labels.names.action(pair % labels.actions)));
}

}  // namespace qtarget::detail
