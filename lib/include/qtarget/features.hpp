// The built-in features. The first three need numbered states. Those from Aggregation on read a
// state's coordinates, which are a vector's entries, a gridworld's row and column, or else the
// state's number. Each is scaled to [0, 1] and clipped, and one that cannot vary is left out. Every
// action gets its own copy: with k features of a state, action a has the weights from a·k up to
// (a + 1)·k, and the last coordinate varies fastest.
#pragma once

#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "qtarget/feature_map.hpp"
#include "qtarget/parameters.hpp"

namespace qtarget {

/// With A actions, the pair (s, a) has weight number s·A + a. These are the default features.
struct Tabular {
  static constexpr std::string_view type = "tabular";
  static constexpr std::string_view about = "one weight for each state and action";

  std::shared_ptr<const FeatureMap> build(const Environment& environment) const;
};

/// Each entry is drawn from N(0, 1/size).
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

/// `baird`, `boyan`, `theta_2theta` and `kolter` have some, and so does a class that overrides
/// `Environment::features`.
struct OwnFeatures {
  static constexpr std::string_view type = "own";
  static constexpr std::string_view about = "the features that come with the environment";

  std::shared_ptr<const FeatureMap> build(const Environment& environment) const;
};

/// With n coordinates, each action has binsⁿ weights, and a pair reads one of them.
struct Aggregation {
  static constexpr std::string_view type = "aggregation";
  static constexpr std::string_view about = "states in one cell or group share their weights";

  Count bins = 10;
  std::vector<double> per_coordinate{};
  std::vector<double> groups{};

  void declare(Parameters& parameters);
  std::shared_ptr<const FeatureMap> build(const Environment& environment) const;
};

/// A pair has one feature of value 1 in each tiling, so ‖φ‖² equals `tilings`, and a step size
/// should be divided by that. With n coordinates, each action has tilings·(tiles + 1)ⁿ weights,
/// since several tilings need one more tile for their overhang. Nothing is hashed, so tiles never
/// collide. Each tiling sums to 1, so the features do not have full rank.
///
/// Tiling t is moved by t·(1, 3, 5, …)/tilings of a tile, so that the tilings do not line up along
/// the diagonal. An odd number that shares a factor with `tilings` is passed over, so each
/// coordinate is resolved to 1/(tilings·tiles).
struct Tiles {
  static constexpr std::string_view type = "tiles";
  static constexpr std::string_view about = "tile coding: overlaid grids with asymmetric offsets";

  Count tilings = 8;
  Count tiles = 8;
  std::vector<double> per_coordinate{};

  void declare(Parameters& parameters);
  std::shared_ptr<const FeatureMap> build(const Environment& environment) const;
};

/// The feature of the centre c is exp(−‖x − c‖²/2σ²), where σ is `width`. With n coordinates, each
/// action has centresⁿ weights.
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

/// There is a feature cos(π·cᵀx) for each c in {0, …, order}ⁿ, with the constant first. A
/// `coupling` of 1 leaves 1 + n·order features, which suits many coordinates.
struct Fourier {
  static constexpr std::string_view type = "fourier";
  static constexpr std::string_view about = "cosines of the coordinates, up to a frequency";

  Count order = 3;
  std::optional<Count> coupling{};

  void declare(Parameters& parameters);
  std::shared_ptr<const FeatureMap> build(const Environment& environment) const;
};

/// The features are the monomials up to a total degree, with the coordinates scaled to [−1, 1] and
/// the constant first.
struct Polynomial {
  static constexpr std::string_view type = "polynomial";
  static constexpr std::string_view about = "products of the coordinates, up to a total degree";

  Count degree = 2;
  std::optional<Count> coupling{};

  void declare(Parameters& parameters);
  std::shared_ptr<const FeatureMap> build(const Environment& environment) const;
};

}  // namespace qtarget
