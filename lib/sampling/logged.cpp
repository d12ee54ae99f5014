#include "sampling/logged.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/labels.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

class LoggedEnvironment final : public Environment {
 public:
  LoggedEnvironment(Spaces spaces, std::shared_ptr<const Model> empirical, Warnings warnings)
      : Environment(std::move(spaces)),
        model_(std::move(empirical)),
        warnings_(std::move(warnings)) {}

  State reset(Random&) const override { throw refusal(); }
  Step step(const State&, Index, Random&) const override { throw refusal(); }
  std::shared_ptr<const Model> model() const override { return model_; }
  std::vector<std::string> warnings() const override { return warnings_; }

 private:
  static InputError refusal() { return {"environment", "a dataset alone cannot be simulated"}; }

  std::shared_ptr<const Model> model_;
  Warnings warnings_;
};

ColumnNames column_names(const Dataset& dataset) {
  return ColumnNames::parse(dataset.columns, "sampling.columns");
}

/// Rows without a header have every column that is asked for.
bool has_column(const Dataset& dataset, const std::string& name) {
  const Columns columns{
      .required = {name, "action", "reward"}, .more = true, .renamed = column_names(dataset)};
  try {
    const TableReader reader(dataset.file, columns);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

/// The length of the file's state vectors, or 0 where its states are labels.
std::size_t dimensions_of(const Dataset& dataset) {
  if (has_column(dataset, "state")) return 0;
  std::size_t dimensions = 0;
  while (has_column(dataset, "state_" + std::to_string(dimensions))) ++dimensions;
  return dimensions;
}

/// The pairs that the environment lacks, that a reward of −∞ marks, or that `missing` rules out.
/// Every row of the log must be of a pair that the environment has.
std::vector<bool> unavailable_pairs(const LoggedPairs& log, const Dataset& dataset,
                                    const Model* exact) {
  std::vector<bool> unavailable(static_cast<std::size_t>(log.labels.states) * log.labels.actions,
                                !dataset.missing.empty());
  for (const auto& row : log.rows) unavailable[row.pair] = false;
  for (std::size_t k = 0; k < log.rows.size(); ++k) {
    const auto& row = log.rows[k];
    if (row.reward == -infinity) {
      unavailable[row.pair] = true;
    } else if (exact != nullptr && !exact->available(row.pair)) {
      throw InputError(fmt::format("{}: {} is unavailable in the environment",
                                   place_in_dataset(dataset.file, column_names(dataset), k),
                                   pair_name(log.labels, row.pair)));
    }
  }
  for (Index pair = 0; exact != nullptr && pair < exact->pairs(); ++pair) {
    if (!exact->available(pair)) unavailable[pair] = true;
  }
  return unavailable;
}

/// The actions up to the last that is taken, and the least box around the states.
Spaces spaces_of(const Dataset& dataset, std::size_t dimensions) {
  constexpr Index most_actions = 10'000;
  Spaces spaces{0, most_actions, std::vector(dimensions, infinity),
                std::vector(dimensions, -infinity)};
  const std::vector<Transition> log = read_vector_log(dataset, spaces);
  spaces.actions = 1;
  for (const Transition& row : log) {
    spaces.actions = std::max(spaces.actions, row.action + 1);
    for (std::size_t i = 0; i < dimensions; ++i) {
      spaces.low[i] = std::min({spaces.low[i], row.state[i], row.next[i]});
      spaces.high[i] = std::max({spaces.high[i], row.state[i], row.next[i]});
    }
  }
  return spaces;
}

}  // namespace

void require_one_origin(const Dataset& dataset) {
  if (dataset.file && dataset.size) {
    throw InputError("sampling.size", "a dataset is read from `file` or collected; give only one");
  }
  if (dataset.file && (dataset.behaviour.policy_table || is_online(dataset.behaviour))) {
    throw InputError("sampling.policy", "has no effect on a dataset from `file`; leave it out");
  }
  if (!dataset.file && !(dataset.missing.empty() && dataset.columns.empty())) {
    throw InputError(dataset.missing.empty() ? "sampling.columns" : "sampling.missing",
                     "has no effect without `file`; leave it out");
  }
}

Population read_log(const Dataset& dataset, const std::optional<Labelling>& known,
                    const Model* exact) {
  LoggedPairs log = read_dataset(dataset.file, known, column_names(dataset));
  const Index states = log.labels.states, actions = log.labels.actions;
  const std::vector<bool> unavailable = unavailable_pairs(log, dataset, exact);
  std::vector<Sample> samples;
  samples.reserve(log.rows.size());
  for (const auto& [pair, next, reward] : log.rows) {
    const bool terminal = exact != nullptr && next < states && exact->is_terminal(next);
    if (!unavailable[pair]) samples.push_back({pair, (terminal ? states : next) * actions, reward});
  }
  if (samples.empty()) {
    throw InputError(dataset.file.source().name + ": every pair in it is marked as unavailable");
  }
  return empirical(std::move(samples), states, actions, std::move(log.labels.names), unavailable);
}

std::vector<Transition> read_vector_log(const Dataset& dataset, const Spaces& spaces) {
  if (!dataset.missing.empty()) {
    throw InputError("sampling.missing", "needs a list of states, and these are vectors");
  }
  return read_vector_dataset(dataset.file, spaces, column_names(dataset));
}

LoggedProblem::LoggedProblem(const Sampling& sampling, const std::optional<Labelling>& known) {
  const auto* dataset = std::get_if<Dataset>(&sampling);
  if (dataset == nullptr || !dataset->file) {
    throw InputError("environment", "is required, unless `sampling` is a dataset with a `file`");
  }
  require_one_origin(*dataset);
  Spaces spaces;
  Warnings warnings;
  if (const std::size_t dimensions = dimensions_of(*dataset); dimensions > 0) {
    spaces = spaces_of(*dataset, dimensions);
  } else {
    population = read_log(*dataset, known, nullptr);
    if (!known) warnings = similar_labels(population.model->names(), dataset->file);
    spaces = {population.model->states(), population.model->actions()};
  }
  environment =
      std::make_shared<LoggedEnvironment>(std::move(spaces), population.model, std::move(warnings));
}

}  // namespace qtarget::detail
