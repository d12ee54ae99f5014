// Writes a witness: the JSON document from which tools/check_witness.py can recompute a
// certificate's bounds. docs/methods/formats.md describes the format.
#pragma once

#include <string>
#include <vector>

#include "stability/proved_bounds.hpp"

namespace qtarget::detail {

/// Relates a family's states and coordinates to those of its problem. It is empty for a plain list
/// of matrices.
struct WitnessLabels {
  std::vector<Index> states{};    ///< The model's number for each state of the dense family.
  Matrix to_weights{};            ///< Maps the dense family's first coordinates to θ̄.
  std::vector<Index> features{};  ///< The weight behind each coordinate of the sparse family.
};

std::string witness_json(const ProvedBounds& proved, const WitnessLabels& labels = {});

}  // namespace qtarget::detail
