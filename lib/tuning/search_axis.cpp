#include "tuning/search_axis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/parameters.hpp"
#include "qtarget/detail/rounding.hpp"

namespace qtarget::detail {
namespace {

/// A linear range gets this width, and so does a logarithmic one that would be narrower.
constexpr double least_axis_width = 3;
/// A logarithmic range that ends at its singularity is searched to this share of its length from
/// it.
constexpr double nearest_to_singularity = 1e-6;
/// Values are rounded to a power of ten below this step of the coordinate, which is 3% of a step
/// size.
constexpr double axis_resolution = 0.03;
/// A value within this share of the width from an end is at the edge.
constexpr double edge_share = 0.03;

/// The range of a step size that is left out, in multiples of its default. A default is about a
/// tenth of the step that fits one update exactly, so the range ends beyond the limit of stability.
/// It begins where all the updates of the run together move that far, or at a thousandth if that is
/// less.
constexpr double most_step_multiple = 100, least_total_step_multiple = 10,
                 least_step_multiple = 1e-3;

SearchAxis axis_around_default(const Binding& binding, double value, double updates) {
  // An open end of the declared range is not itself allowed.
  constexpr double inside = 1e-3;
  const Range& allowed = binding.range;
  const double least = std::min(least_step_multiple, least_total_step_multiple / updates);
  double from =
      std::max(two_digits(value * least), allowed.low * (allowed.open_low ? 1 + inside : 1));
  double to = std::min(two_digits(value * most_step_multiple),
                       allowed.high * (allowed.open_high ? 1 - inside : 1));
  if (holds_count(binding)) from = std::ceil(from), to = std::floor(to);
  if (!(value > 0 && from < to)) {
    throw InputError(
        binding.name,
        "has no positive default to search around; give it a number, or a range {from: a, to: b}");
  }
  return {binding, from, to, true};
}

}  // namespace

SearchAxis::SearchAxis(const Binding& binding, double from, double to, bool left_out)
    : name_(binding.name),
      from_(from),
      to_(to),
      left_out_(left_out),
      whole_(holds_count(binding)),
      allowed_(binding.range),
      scale_(binding.scale) {
  using enum SearchScale;
  if (scale_ == automatic) scale_ = from > 0 || binding.step_size ? log : linear;
  if ((scale_ == log && from < 0) || (scale_ == log_complement && to > 1)) scale_ = linear;
  if (scale_ == log ? from == 0 : to == 1) offset_ = nearest_to_singularity * (to - from);
  if (scale_ == linear || width() < least_axis_width) stretch_ = least_axis_width / width();
}

double SearchAxis::scaled(double value) const {
  if (scale_ == SearchScale::linear) return value;
  return scale_ == SearchScale::log ? std::log(value + offset_) : -std::log(1 - value + offset_);
}

double SearchAxis::coordinate(double value) const {
  return stretch_ * (scaled(value) - scaled(from_));
}

double SearchAxis::unrounded(double coordinate) const {
  const double x = scaled(from_) + coordinate / stretch_;
  if (scale_ == SearchScale::linear) return x;
  return scale_ == SearchScale::log ? std::exp(x) - offset_ : 1 - std::exp(-x) + offset_;
}

double SearchAxis::value(double coordinate) const {
  if (coordinate <= 0) return from_;
  if (coordinate >= width()) return to_;
  const double x = unrounded(coordinate);
  double exponent = std::floor(std::log10(unrounded(coordinate + axis_resolution) - x));
  if (whole_) exponent = std::fmax(exponent, 0);
  const double power = std::pow(10, std::abs(exponent));
  const double rounded =
      exponent < 0 ? std::round(x * power) / power : std::round(x / power) * power;
  return std::clamp(std::isfinite(rounded) ? rounded : x, from_, to_);
}

TunedParameter SearchAxis::describe(double best) const {
  constexpr std::array scales{"", "linear", "log", "log_complement"};
  const double share = coordinate(best) / width();
  return {.name = name_,
          .from = from_,
          .to = to_,
          .scale = scales[static_cast<std::size_t>(scale_)],
          .left_out = left_out_,
          .best = best,
          .edge = share <= edge_share       ? "lower"
                  : share >= 1 - edge_share ? "upper"
                                            : ""};
}

bool SearchAxis::can_widen(std::string_view edge) const {
  return edge == "lower" ? from_ > allowed_.low : to_ < allowed_.high;
}

Agent in_middle_of_ranges(Agent agent) {
  for (const auto& [name, from, to] : std::vector(agent.common().search)) {
    const Parameters parameters = agent.parameters();
    const Binding* binding = numeric_parameter(parameters, name);
    if (binding == nullptr) throw InputError("search", unknown_numeric_parameter(parameters, name));
    if (!from && !to) continue;
    if (!from || !to) throw InputError(name, "a range needs both `from` and `to`");
    // `with` refuses an end that the declaration does not allow.
    agent.with(name, *from).with(name, *to);
    if (*from >= *to) {
      throw InputError(
          name, fmt::format("`from` must be below `to`, and {} is not below {}", *from, *to));
    }
    const SearchAxis axis(*binding, *from, *to, false);
    agent = agent.with(name, axis.value(axis.width() / 2));
  }
  return agent;
}

std::vector<SearchAxis> search_axes(Agent agent, const Agent& resolved, double updates) {
  const std::vector<SearchRange>& ranges = agent.common().search;
  const Parameters parameters = agent.parameters();
  std::vector<SearchAxis> axes;
  for (const Binding& binding : parameters.bindings()) {
    const auto range = std::ranges::find(ranges, binding.name, &SearchRange::parameter);
    if (range != ranges.end() && range->from) {
      axes.emplace_back(binding, *range->from, range->to.value(), false);
    } else if (range != ranges.end() || (binding.step_size && !number_in(binding))) {
      axes.push_back(axis_around_default(binding, resolved.get(binding.name).value_or(0), updates));
    }
  }
  return axes;
}

}  // namespace qtarget::detail
