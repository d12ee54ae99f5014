// The feature type `array`, through which a NumPy or SciPy array reaches the library.
#pragma once

#include <string_view>

#include "qtarget/feature_map.hpp"

namespace qtarget::python {

/// Lists the non-zeros of Φ, so that a sparse matrix stays sparse. Row s·|A| + a is φ(s, a).
struct ArrayFeatures {
  static constexpr std::string_view type = "array";
  static constexpr std::string_view about = "the non-zeros of a NumPy or SciPy array";

  Count pairs = 0;
  Count size = 0;
  std::optional<Count> actions{};
  Table entries{};

  void declare(Parameters& parameters);
  std::shared_ptr<const FeatureMap> build(const Environment& environment) const;
};

}  // namespace qtarget::python
