// The options that all agents share, the limits on a step size, and access to a parameter by name.
#include "qtarget/agent.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/parameters.hpp"
#include "core/suggest.hpp"
#include "qtarget/detail/rounding.hpp"
#include "qtarget/detail/schedule.hpp"
#include "qtarget/error.hpp"

namespace qtarget {
namespace {

/// The default step size, as a share of 1 / curvature, which is the step that fits a batch exactly.
constexpr double default_step_share = 0.1;

/// A little under 2⁶³, so that any smaller whole number converts to a Count.
constexpr double count_conversion_limit = 9e18;

}  // namespace

void AgentOptions::declare(Parameters& parameters) {
  parameters.add("name", name, "what results call it")
      .automatic("its type and the parameters that tell it apart");
  parameters.add("batch", batch, "transitions averaged in one update", Range::between(1, 1e12))
      .or_word("full", full_batch)
      .automatic("1, or enough to estimate G for an agent that inverts it");
  parameters
      .add("decay", decay, "steps shrink as 1/(1 + updates/decay)^decay_power", Range::positive())
      .automatic("constant steps");
  parameters.add("decay_power", decay_power, "the exponent of that decay",
                 {.low = 0, .high = 1, .open_low = true});
  parameters.add("tail", tail, "report the average of the weights over this last share of the run",
                 Range::between(0, 1));
}

double Scales::curvature() const {
  if (std::isnan(largest_gram)) return feature_norm;
  if (batch == full_batch) return largest_gram;
  const double share = 1 / static_cast<double>(batch);
  return share * feature_norm + (1 - share) * largest_gram;
}

double Scales::safe_alpha() const { return detail::two_digits(default_step_share / curvature()); }

std::vector<std::string> Scales::alpha_warnings(double alpha) const {
  if (alpha * largest_gram >= 2) {
    return {fmt::format("alpha {:g} passes alpha_limit = 2/λmax(G) = {:.4g}, the twin's limit",
                        alpha, 2 / largest_gram)};
  }
  if (alpha * curvature() >= 2) {
    return {
        fmt::format("alpha {:g} passes {:.4g}, about the limit for sampled updates at this batch",
                    alpha, 2 / curvature())};
  }
  return {};
}

Twin Agent::twin(double step_factor, Count boundary) const {
  return definition_->twin(options_, step_factor, detail::period_after(clock(), boundary));
}

Parameters Agent::parameters() {
  Parameters all = options_.parameters();
  common_.declare(all);
  return all;
}

std::optional<double> Agent::get(std::string_view parameter) const {
  Agent copy = *this;
  const Parameters all = copy.parameters();
  for (const auto& binding : all.bindings()) {
    if (binding.name == parameter) return detail::number_in(binding);
  }
  return std::nullopt;
}

Agent Agent::with(std::string_view parameter, double value) const {
  Agent copy = *this;
  const Parameters all = copy.parameters();
  std::vector<std::string> known;
  for (const auto& binding : all.bindings()) {
    if (!detail::holds_real(binding) && !detail::holds_count(binding)) continue;
    known.push_back(binding.name);
    if (binding.name != parameter) continue;
    if (detail::holds_count(binding) &&
        !(value == std::floor(value) && std::abs(value) < count_conversion_limit)) {
      throw InputError(binding.name, fmt::format("must be a whole number, not {}", value));
    }
    std::visit(detail::Overloaded{
                   [&](double* x) { *x = value; }, [&](std::optional<double>* x) { *x = value; },
                   [&](Count* x) { *x = static_cast<Count>(value); },
                   [&](std::optional<Count>* x) { *x = static_cast<Count>(value); }, [](auto*) {}},
               binding.field);
    detail::validate(all);
    std::erase_if(copy.common_.search, [&](const auto& x) { return x.parameter == parameter; });
    return copy;
  }
  throw InputError(detail::unknown_name("parameter", parameter, known));
}

}  // namespace qtarget
