#include "stability/polytope.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/spectrum.hpp"
#include "linalg/symmetric_hull.hpp"

namespace qtarget::detail {
namespace {

/// A polytope with more images of vertices would make too large a witness.
constexpr std::size_t most_images = 100'000;
/// The first vertex has length 1. Much longer ones show that the modes grow faster than was
/// assumed, and would leave the linear programs too few digits.
constexpr double longest_orbit_vertex = 1e6;
constexpr double longest_vertex = 1e8;
/// Each length costs an eigenvalue problem, so longer products are not tried as lower bounds.
constexpr std::size_t longest_reported_product = 200;
/// The polytope starts with short vertices on the axes. They give it an interior even where the
/// orbit stays in a subspace, and seldom affect its final shape.
constexpr double axis_vertex_length = 0.05;
/// A vertex is redundant if its norm is below 1 by more than the error of the simplex method.
constexpr double interior_norm = 1 - 1e-9;

/// The vertex and the mode of which a vertex is the image. The first vertices have no parent.
struct VertexOrigin {
  Index parent = -1;
  Index mode = 0;
};

/// `SymmetricHull::norm`, with its work charged to the budget.
double norm_in(SymmetricHull& hull, WorkBudget& budget, const Vector& x, double enough) {
  const double norm = hull.norm(x, enough);
  const auto n = static_cast<double>(x.size());
  budget.spend((hull.steps() + 1) * (150 + n * n * 3 + hull.count() * (1 + 0.3 * n)));
  return norm;
}

/// Adds the leading eigenvector of the best product, and its image after each factor in turn.
void add_orbit(SymmetricHull& hull, const std::vector<MatrixBall>& modes,
               const PolytopeOptions& options) {
  const auto n = modes.front().centre.rows();
  Matrix whole = Matrix::Identity(n, n);
  for (const Index k : options.cycle) whole = product(modes[k].centre, whole).normalized();
  const Matrix eigenspace = eigenvalue_gradient(whole, dominant_eigenvalue(whole));
  Index longest = 0;
  if (!(eigenspace.colwise().norm().maxCoeff(&longest) > 0)) return;
  Vector x = eigenspace.lazyProduct(eigenspace.col(longest)).normalized();
  for (const Index k : options.cycle) {
    if (!(x.norm() < longest_orbit_vertex)) return;
    hull.add(x);
    x = Vector(modes[k].centre.lazyProduct(x) / options.lower);
  }
}

/// Passes to `found` each suffix of the product that led to a vertex, with its rate.
void report_products(const std::vector<MatrixBall>& modes, const std::vector<VertexOrigin>& origins,
                     Index vertex, const PolytopeOptions& options, WorkBudget& budget,
                     const ProductFound& found) {
  const auto n = modes.front().centre.rows();
  Matrix whole = Matrix::Identity(n, n);
  std::vector<Index> factors;
  for (; origins[vertex].parent >= 0 && factors.size() < longest_reported_product;
       vertex = origins[vertex].parent) {
    factors.insert(factors.begin(), origins[vertex].mode);
    whole = product(whole, modes[factors.front()].centre) / options.target;
    const double radius = std::abs(dominant_eigenvalue(whole));
    found(factors, options.target * std::pow(radius, 1 / static_cast<double>(factors.size())));
    budget.spend(eigenvalue_work(static_cast<double>(n)));
  }
}

/// Writes the images of the kept vertices in terms of those vertices.
Polytope with_images(const Matrix& vertices, const std::vector<MatrixBall>& modes, double enough,
                     WorkBudget& budget) {
  Polytope polytope{vertices};
  SymmetricHull hull(vertices);
  for (Index j = 0; j < vertices.cols(); ++j) {
    for (const MatrixBall& mode : modes) {
      norm_in(hull, budget, mode.centre.lazyProduct(vertices.col(j)), enough);
      polytope.images.push_back(hull.combination());
    }
  }
  for (Index i = 0; i < vertices.rows(); ++i) {
    norm_in(hull, budget, Vector::Unit(vertices.rows(), i), 0);
    polytope.units.push_back(hull.combination());
  }
  return polytope;
}

}  // namespace

std::optional<Polytope> grow_polytope(const std::vector<MatrixBall>& modes,
                                      const PolytopeOptions& options, WorkBudget& budget,
                                      const ProductFound& found) {
  const double limit = budget.limit_after(options.work);
  const auto n = static_cast<Index>(modes.front().centre.rows());
  // Half of the gap between the bounds is used to shrink the images. The other half lets an image
  // lie just outside the polytope without becoming a vertex.
  const double scale = (options.lower + options.target) / 2;
  SymmetricHull hull(axis_vertex_length * Matrix::Identity(n, n));
  add_orbit(hull, modes, options);
  std::vector<VertexOrigin> origins(hull.count());

  std::vector<Index> kept;
  for (Index j = 0; j < hull.count(); ++j) {
    const Vector vertex = hull.vertex(j);
    if (!budget.is_under(limit) || kept.size() * modes.size() > most_images ||
        vertex.norm() > longest_vertex) {
      for (Index last = hull.count() - 1, k = 0; k < 3 && last >= 0; ++k, last -= 1 + last / 16) {
        report_products(modes, origins, last, options, budget, found);
      }
      return std::nullopt;
    }
    if (j >= n && norm_in(hull, budget, vertex, interior_norm) <= interior_norm) continue;
    kept.push_back(j);
    for (Index k = 0; k < std::ssize(modes); ++k) {
      const Vector image = modes[k].centre.lazyProduct(vertex) / scale;
      if (norm_in(hull, budget, image, options.target / scale) <= options.target / scale) continue;
      hull.add(image);
      origins.push_back({j, k});
    }
  }

  Matrix vertices(n, kept.size());
  for (Index j = 0; j < vertices.cols(); ++j) vertices.col(j) = hull.vertex(kept[j]);
  return with_images(vertices, modes, options.lower / 2, budget);
}

}  // namespace qtarget::detail
