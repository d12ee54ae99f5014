#include "qtarget/envs/table.hpp"

#include "io/problem_tables.hpp"

namespace qtarget {

void TableEnvironment::Options::declare(Parameters& parameters) {
  parameters
      .add("transitions", transitions,
           "rows of state, action, next_state, probability, reward and, optionally, terminated")
      .required();
  parameters.add("start", start, "rows of state, probability").automatic("uniform");
}

TableEnvironment::TableEnvironment(const Options& options)
    : TableEnvironment(validated(options), {}) {}

// Reading the model gives warnings, but the base class is built before `warnings_` exists. So they
// are collected in an argument, and moved to the member afterwards.
TableEnvironment::TableEnvironment(const Options& options, std::vector<std::string>&& warnings)
    : FiniteEnvironment(detail::read_model(options.transitions, options.start, warnings)),
      warnings_(std::move(warnings)) {}

}  // namespace qtarget
