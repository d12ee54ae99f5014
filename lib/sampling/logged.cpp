#include "sampling/logged.hpp"

#include <algorithm>

#include "io/table_reader.hpp"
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

/// Rows without a header have every column that is asked for.
bool has_column(const Table& file, const std::string& name) {
  try {
    const TableReader reader(file, {.required = {name, "action", "reward"}, .more = true});
    return true;
  } catch (const InputError&) {
    return false;
  }
}

/// The length of the file's state vectors, or 0 where its states are labels.
std::size_t dimensions_of(const Table& file) {
  if (has_column(file, "state")) return 0;
  std::size_t dimensions = 0;
  while (has_column(file, "state_" + std::to_string(dimensions))) ++dimensions;
  return dimensions;
}

/// The actions up to the last that is taken, and the least box around the states.
Spaces spaces_of(const Table& file, std::size_t dimensions) {
  constexpr Index most_actions = 10'000;
  Spaces spaces{0, most_actions, std::vector(dimensions, infinity),
                std::vector(dimensions, -infinity)};
  const std::vector<Transition> log = read_vector_dataset(file, spaces);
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
}

Population read_log(const Table& file, const std::optional<Labelling>& known) {
  LoggedPairs log = read_dataset(file, known);
  std::vector<Sample> samples;
  samples.reserve(log.rows.size());
  for (const auto& [pair, next, reward] : log.rows) {
    samples.push_back({pair, next * log.labels.actions, reward});
  }
  return empirical(std::move(samples), log.labels.states, log.labels.actions,
                   std::move(log.labels.names));
}

LoggedProblem::LoggedProblem(const Sampling& sampling, const std::optional<Labelling>& known) {
  const auto* dataset = std::get_if<Dataset>(&sampling);
  if (dataset == nullptr || !dataset->file) {
    throw InputError("environment", "is required, unless `sampling` is a dataset with a `file`");
  }
  require_one_origin(*dataset);
  Spaces spaces;
  Warnings warnings;
  if (const std::size_t dimensions = dimensions_of(dataset->file); dimensions > 0) {
    spaces = spaces_of(dataset->file, dimensions);
  } else {
    population = read_log(dataset->file, known);
    if (!known) warnings = similar_labels(population.model->names(), dataset->file);
    spaces = {population.model->states(), population.model->actions()};
  }
  environment =
      std::make_shared<LoggedEnvironment>(std::move(spaces), population.model, std::move(warnings));
}

}  // namespace qtarget::detail
