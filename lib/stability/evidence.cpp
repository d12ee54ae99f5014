#include "stability/evidence.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

namespace qtarget::detail {
namespace {

using Json = nlohmann::json;

/// A list of columns.
Json columns_of(const Matrix& a) {
  std::vector<std::vector<double>> columns;
  for (Eigen::Index j = 0; j < a.cols(); ++j) {
    columns.emplace_back(a.data() + j * a.rows(), a.data() + (j + 1) * a.rows());
  }
  return columns;
}

Json rows_of(const Matrix& a) { return columns_of(a.transpose()); }

Json json_of(const std::vector<Polytope::Combination>& combinations) {
  std::vector<std::vector<Index>> vertices;
  std::vector<std::vector<double>> weights;
  for (const auto& combination : combinations) {
    vertices.emplace_back();
    weights.emplace_back();
    for (const auto& [vertex, weight] : combination) {
      vertices.back().push_back(vertex);
      weights.back().push_back(weight);
    }
  }
  return {{"vertices", vertices}, {"weights", weights}};
}

Json json_of(const Norm& norm) {
  Json json{{"basis", rows_of(norm.basis)}};
  if (const auto* multipliers = std::get_if<Multipliers>(&norm.proof)) {
    json["kind"] = "multipliers";
    json["tau"] = to_std(multipliers->tau);
    json["sigma"] = to_std(multipliers->sigma);
  } else if (const auto* tree = std::get_if<ProductTree>(&norm.proof)) {
    std::string digits;
    for (const bool split : tree->split) digits += split ? '1' : '0';
    json["kind"] = "tree";
    json["split"] = digits;
  } else {
    const auto& polytope = std::get<Polytope>(norm.proof);
    json["kind"] = "polytope";
    json["vertices"] = columns_of(polytope.vertices);
    json["images"] = json_of(polytope.images);
    json["units"] = json_of(polytope.units);
  }
  return json;
}

Json json_of(const SparseState& x, int width) {
  std::vector<std::vector<double>> parts(width);
  for (int part = 0; part < width; ++part) {
    for (const auto& entry : x) parts[part].push_back(entry[part]);
  }
  return parts;
}

template <class Norm, class Write>
Json json_of(const BestNorms<Norm>& norms, Write write) {
  Json json = Json::array();
  if (norms.upper() < infinity) json.push_back(write(norms.tightest.norm));
  if (norms.soonest.decay.rate < 1 && norms.soonest.decay.rate != norms.upper()) {
    json.push_back(write(norms.soonest.norm));
  }
  return json;
}

Json json_of(const Evidence::Dense& dense, const Legend& legend) {
  const Family& family = dense.family;
  Json json{{"unit", dense.bounds.unit}, {"cycle", Json::array()}};
  for (const auto& branch : family.branches) {
    Json entry{{"base", rows_of(branch.base)}, {"slack", branch.slack}};
    if (family.states() > 0) entry["gain"] = rows_of(branch.gain);
    if (!std::isnan(branch.period)) entry["period"] = branch.period;
    json["branches"].push_back(std::move(entry));
  }
  json["actions"] = family.actions;
  json["states"] = legend.states;
  json["inflow"] = columns_of(family.inflow);
  json["rows"] = columns_of(family.rows);
  json["entry"] = rows_of(family.entry);
  json["exit"] = rows_of(family.exit);
  json["to_weights"] = rows_of(legend.to_weights);
  for (const Letter& letter : dense.bounds.cycle) {
    json["cycle"].push_back({{"branch", letter.branch}, {"policy", letter.policy}});
  }
  json["norms"] = json_of(dense.bounds.norms, [](const Norm& norm) { return json_of(norm); });
  return json;
}

/// One list over the weights for each entry of [state backup].
Json json_of(const std::vector<Response>& responses, int width) {
  Json rows;
  for (int row = 0; row < width; ++row) {
    std::vector<std::vector<double>> columns(width + 1);
    for (const Response& response : responses) {
      for (int column = 0; column < width; ++column)
        columns[column].push_back(response.state[row][column]);
      columns.back().push_back(response.backup[row]);
    }
    rows.push_back(columns);
  }
  return rows;
}

Json json_of(const Evidence::Sparse& sparse, const Legend& legend) {
  const SparseSlope& slope = sparse.family.slope;
  const SparseFloor& floor = sparse.bounds.floor;
  const int width = sparse.family.width;
  Json json;
  for (const auto& branch : sparse.family.branches)
    json["branches"].push_back(json_of(branch, width));
  json["actions"] = slope.actions;
  json["features"] = legend.features;
  json["reads"] = slope.reads;
  json["values"] = slope.values;
  json["first"] = slope.first;
  json["next"] = slope.next;
  json["shares"] = slope.shares;
  json["policy"] = floor.policy;
  if (floor.unread) json["unread"] = *floor.unread;
  if (!floor.vector.empty()) json["vector"] = json_of(floor.vector, width);
  json["norms"] =
      json_of(sparse.bounds.norms, [&](const SparseState& x) { return json_of(x, width); });
  return json;
}

}  // namespace

Certificate Evidence::certificate() const {
  Certificate result{.lower = 0, .upper = infinity};
  Decay soonest;
  const auto take = [&](const Decay& tightest, const Decay& other, const std::string& method) {
    if (tightest.rate <= result.upper) result.method = method;
    result.upper = std::min(result.upper, tightest.rate);
    if (other.horizon() < soonest.horizon()) soonest = other;
  };
  const auto take_both = [&](const auto& bounds, const std::string& method) {
    result.lower = std::max(result.lower, bounds.lower);
    take(bounds.norms.tightest.decay, bounds.norms.soonest.decay, method);
  };
  if (sparse)
    take_both(sparse->bounds, sparse->family.nonnegative ? "nonnegative" : "absolute values");
  if (dense) take_both(dense->bounds, dense->bounds.method());
  if (coarse) take(*coarse, *coarse, "coarse");
  if (result.upper == infinity) result.method = "products";
  if (result.upper < 1) result.verdict = Verdict::stable;
  if (result.lower > 1) result.verdict = Verdict::unstable;
  if (soonest.horizon() < infinity) {
    result.bound_rate = soonest.rate;
    result.bound_factor = soonest.factor;
  }
  return result;
}

std::string witness_json(const Evidence& evidence, const Legend& legend) {
  const Certificate claim = evidence.certificate();
  Json json{{"format", 1},
            {"lower", claim.lower},
            {"upper", claim.upper},
            {"bound_rate", claim.bound_rate},
            {"bound_factor", claim.bound_factor}};
  if (evidence.dense) json["dense"] = json_of(*evidence.dense, legend);
  if (evidence.sparse) json["sparse"] = json_of(*evidence.sparse, legend);
  return json.dump() + '\n';
}

}  // namespace qtarget::detail
