// The built-in features. Those over an environment's coordinates are repeated for each action:
// with k features of a state, action a has the weights from a·k up to (a + 1)·k.
#pragma once

#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "qtarget/feature_map.hpp"
#include "qtarget/parameters.hpp"

namespace qtarget {

/// Pair (s, a) has weight number s·|A| + a.
struct Tabular {
  static constexpr std::string_view type = "tabular";
  static constexpr std::string_view about = "one weight for each state and action";

  std::shared_ptr<const FeatureMap> build(const Environment& environment) const;
};

struct RandomFeatures {
  static constexpr std::string_view type = "random";
  static constexpr std::string_view about = "a Gaussian vector for each pair, with E‖φ‖² = 1";

  Count size = 8;
  Count seed = 0;

  void declare(Parameters& parameters);
  std::shared_ptr<const FeatureMap> build(const Environment& environment) const;
};

struct MatrixFeatures {
  static constexpr std::string_view type = "matrix";
  static constexpr std::string_view about = "the rows of Φ, from a table";

  Table rows{};

  void declare(Parameters& parameters);
  std::shared_ptr<const FeatureMap> build(const Environment& environment) const;
};

struct OwnFeatures {
  static constexpr std::string_view type = "own";
  static constexpr std::string_view about = "the features that come with the environment";

  std::shared_ptr<const FeatureMap> build(const Environment& environment) const;
};

struct Aggregation {
  static constexpr std::string_view type = "aggregation";
  static constexpr std::string_view about = "states in one cell or group share their weights";

  Count bins = 10;
  std::vector<double> per_coordinate{};
  std::vector<double> groups{};

  void declare(Parameters& parameters);
  std::shared_ptr<const FeatureMap> build(const Environment& environment) const;
};

/// A pair has one feature of value 1 in each tiling, so ‖φ‖² = `tilings`.
struct Tiles {
  static constexpr std::string_view type = "tiles";
  static constexpr std::string_view about = "tile coding: overlaid grids with asymmetric offsets";

  Count tilings = 8;
  Count tiles = 8;
  std::vector<double> per_coordinate{};

  void declare(Parameters& parameters);
  std::shared_ptr<const FeatureMap> build(const Environment& environment) const;
};

struct RadialBasis {
  static constexpr std::string_view type = "radial_basis";
  static constexpr std::string_view about = "Gaussian bumps centred on a grid";

  Count centres = 5;
  std::vector<double> per_coordinate{};
  double width = 0.5;
  bool normalised = false;

  void declare(Parameters& parameters);
  std::shared_ptr<const FeatureMap> build(const Environment& environment) const;
};

/// cos(π·cᵀx) for each c in {0, …, order}ᵈ, with the coordinates x scaled to [0, 1].
struct Fourier {
  static constexpr std::string_view type = "fourier";
  static constexpr std::string_view about = "cosines of the coordinates, up to a frequency";

  Count order = 3;
  std::optional<Count> coupling{};

  void declare(Parameters& parameters);
  std::shared_ptr<const FeatureMap> build(const Environment& environment) const;
};

/// The monomials up to a total degree, with the coordinates scaled to [−1, 1].
struct Polynomial {
  static constexpr std::string_view type = "polynomial";
  static constexpr std::string_view about = "products of the coordinates, up to a total degree";

  Count degree = 2;
  std::optional<Count> coupling{};

  void declare(Parameters& parameters);
  std::shared_ptr<const FeatureMap> build(const Environment& environment) const;
};

}  // namespace qtarget
