// Turns the labels in a table, which may be names or whole numbers, into the indices of states and
// actions.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "io/problem_tables.hpp"
#include "io/table_reader.hpp"

namespace qtarget::detail {

/// A map from labels to indices, in which 3 and 3.0 are one key.
class LabelMap {
 public:
  static constexpr Index none = -1;

  Index find(const Label& label) const;
  /// The label's index, which starts as `none` if the label is new.
  Index& operator[](const Label& label);

 private:
  struct Hash : std::hash<std::string_view> {
    using is_transparent = void;
  };

  std::vector<Index> small_numbers_;
  std::unordered_map<Count, Index> other_numbers_;
  std::unordered_map<std::string, Index, Hash, std::equal_to<>> names_;
};

/// Gathers the states, or the actions, of a table that defines them. Their order is known only
/// after the last row, so until then each label has a provisional number, its id.
class LabelCollector {
 public:
  /// Returns the id of the label in a column. `own` is true for the columns state and action, and
  /// false for next_state, which only refers to a state.
  Index add(TableReader& reader, std::size_t column, bool own = true);

  bool in_own_column(Index id) const { return own_[id]; }
  std::string name(Index id) const { return entries_[id].name; }

  struct Order {
    std::vector<Index> index;  ///< The final index of each id.
    /// The name of each index. It is empty if the labels are just 0, 1, 2, …
    std::vector<std::string> names;

    Index size() const { return static_cast<Index>(index.size()); }
  };
  /// Orders the labels by value if all are whole numbers, and otherwise by their first appearance
  /// in their own column.
  Order order() const;

 private:
  struct Entry {
    std::string name;
    std::optional<Count> number;
  };

  LabelMap ids_;
  std::vector<Entry> entries_;
  std::vector<bool> own_;
  std::vector<Index> own_order_;
  /// Whether any label so far begins with a zero and another digit.
  bool has_leading_zero_ = false;
};

/// Looks up the states, or the actions, of a problem that has them already.
class KnownLabels {
 public:
  static KnownLabels states(const Labelling& labels);
  static KnownLabels actions(const Labelling& labels);

  std::optional<Index> find(const Label& label) const;
  /// Refuses the row if the label in its column is unknown.
  Index read(TableReader& reader, std::size_t column) const;
  std::string unknown_label_message(const Label& label) const;

 private:
  KnownLabels(std::string_view kind, Index count, const std::vector<std::string>& names);

  std::string_view kind_;
  Index count_;
  const std::vector<std::string>& names_;
  LabelMap indices_;
};

/// Throws InputError, naming the table, where there are too many pairs to number.
Labelling labelling_from(const LabelCollector::Order& states, const LabelCollector::Order& actions,
                         const Table& table);

/// Throws InputError, naming the table and a pair, unless every pair is `given`.
void require_all_pairs(const std::vector<bool>& given, const Labelling& labels, const Table& table);

/// Names a pair for a message, as in "state 2, action 1".
std::string pair_name(const Labelling& labels, Index pair);

}  // namespace qtarget::detail
