// Reads and writes the tables that describe a problem. Every number that is written reads back to
// the same bits. docs/reference/tables.md describes the tables for users.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/column_names.hpp"
#include "qtarget/detail/feature_table.hpp"
#include "qtarget/environment.hpp"
#include "qtarget/model.hpp"
#include "qtarget/table.hpp"

namespace qtarget::detail {

using Warnings = std::vector<std::string>;

/// The states and actions that a table's labels refer to.
struct Labelling {
  Index states;
  Index actions;
  Names names{};
};

/// The model's names where the environment has one. Throws InputError for continuous states.
Labelling labelling_of(const Environment& environment);

/// The labels of a features table, for a dataset that comes without an environment: it may name
/// states that the log never visits. With other features, `read_dataset` finds the labels itself.
Labelling labelling_of(const Table& features);

/// The columns of a table of transitions, given the option `columns`. io/model_file.hpp reads it.
Columns transition_columns(const std::string& names);

/// Reads the columns state and probability into one entry for each state. They sum to 1.
std::vector<double> read_start(const Table& table, const Labelling& labels, Warnings& warnings);

/// Reads the columns state, action and probability into one entry for each pair. They sum to 1.
std::vector<double> read_distribution(const Table& table, const Labelling& labels,
                                      Warnings& warnings);

/// Reads the same columns as `read_distribution`, but the entries sum to 1 in each state. A state
/// that is terminal in `model` takes its action 0, whatever its rows say.
std::vector<double> read_policy(const Table& table, const Labelling& labels, Warnings& warnings,
                                const Model* model = nullptr);

/// A features table has the columns state and action, then a column for each feature. Every pair
/// has one row.
struct FeatureRows {
  Index size;
  std::vector<double> values;  ///< The features of pair 0, then those of pair 1, and so on.
};
FeatureRows read_features(const Table& table, const Labelling& labels);

/// A dataset has the columns state, action, reward, next_state and, optionally, terminated.
struct LoggedPairs {
  struct Row {
    Index pair;
    Index next;     ///< `labels.states` where the row terminates.
    double reward;  ///< −∞ where the row only marks its pair as unavailable.
  };
  Labelling labels;
  std::vector<Row> rows;
};
/// Uses the labels in `known`, or else takes them from the table. In that case a label that appears
/// only as the next state of rows that do not terminate is a state too. It is numbered after the
/// others, unless all labels are whole numbers.
LoggedPairs read_dataset(const Table& table, const std::optional<Labelling>& known,
                         const ColumnNames& names = {});
/// Where row number `row` of such a dataset was written.
std::string place_in_dataset(const Table& table, const ColumnNames& names, std::size_t row);
/// Whether a table has the columns of such a dataset, and no other that could be a probability.
bool is_plain_dataset(const Table& table);

/// One warning for states, and one for actions, if two differ only in case, spacing, a final full
/// stop or invisible characters. A log need not hold every pair, so nothing else shows such a slip.
Warnings similar_labels(const Names& names, const Table& table);

/// `read_dataset` for states that are vectors: state_0, state_1, …, action, reward, next_state_0,
/// …, terminated.
std::vector<Transition> read_vector_dataset(const Table& table, const Spaces& spaces,
                                            const ColumnNames& names = {});

/// A weights table has the columns feature, weight and, optionally, agent.
struct NamedWeights {
  std::string agent;
  std::vector<double> theta;
};
std::vector<NamedWeights> read_weights(const Table& table);

/// These write the tables that qtarget reads, and the policy of a result.
std::string transitions_csv(const Model& model);
std::string start_csv(const Model& model);
std::string distribution_csv(std::span<const double> distribution, const Labelling& labels);
std::string features_csv(const FeatureTable& features, const Labelling& labels);
/// The columns are state, value and action. An action of −1 is left empty.
std::string policy_csv(std::span<const double> values, std::span<const Count> actions,
                       const Labelling& labels);
/// Where a weight belongs to one pair (`tabular` is given), its state and action are written too.
/// An agent whose weights are not all finite is left out.
std::string weights_csv(const std::vector<NamedWeights>& weights,
                        const std::optional<Labelling>& tabular);

}  // namespace qtarget::detail
