#include "stability/witness_json.hpp"

#include <nlohmann/json.hpp>

namespace qtarget::detail {
namespace {

using Json = nlohmann::json;

/// The matrix as a list of its columns.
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

Json json_of(const NormWitness& norm) {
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

template <class NormWitness, class Write>
Json json_of(const BestNorms<NormWitness>& norms, Write write) {
  Json json = Json::array();
  if (norms.upper() < infinity) json.push_back(write(norms.tightest.norm));
  if (norms.finite_time.bound.rate < 1 && norms.finite_time.bound.rate != norms.upper()) {
    json.push_back(write(norms.finite_time.norm));
  }
  return json;
}

Json json_of(const ProvedBounds::Dense& dense, const WitnessLabels& labels) {
  const Family& family = dense.family;
  Json json{{"unit", dense.bounds.unit}, {"cycle", Json::array()}};
  for (const auto& branch : family.branches) {
    Json entry{{"base", rows_of(branch.base)}, {"slack", branch.slack}};
    if (family.states() > 0) entry["gain"] = rows_of(branch.gain);
    if (!std::isnan(branch.period)) entry["period"] = branch.period;
    json["branches"].push_back(std::move(entry));
  }
  json["actions"] = family.actions;
  json["states"] = labels.states;
  json["inflow"] = columns_of(family.inflow);
  json["rows"] = columns_of(family.rows);
  json["entry"] = rows_of(family.entry);
  json["exit"] = rows_of(family.exit);
  json["to_weights"] = rows_of(labels.to_weights);
  for (const ModeChoice& choice : dense.bounds.cycle) {
    json["cycle"].push_back({{"branch", choice.branch}, {"policy", choice.policy}});
  }
  json["norms"] =
      json_of(dense.bounds.norms, [](const NormWitness& norm) { return json_of(norm); });
  return json;
}

/// For each entry of the blocks [state backup], a list of its values over the weights.
Json json_of(const std::vector<TwinBlock>& blocks, int width) {
  Json rows;
  for (int row = 0; row < width; ++row) {
    std::vector<std::vector<double>> columns(width + 1);
    for (const TwinBlock& block : blocks) {
      for (int column = 0; column < width; ++column)
        columns[column].push_back(block.state[row][column]);
      columns.back().push_back(block.backup[row]);
    }
    rows.push_back(columns);
  }
  return rows;
}

Json json_of(const ProvedBounds::Sparse& sparse, const WitnessLabels& labels) {
  const SparseJacobian& jacobian = sparse.family.jacobian;
  const SparseLowerWitness& lower_witness = sparse.bounds.lower_witness;
  const int width = sparse.family.width;
  Json json;
  for (const auto& branch : sparse.family.branches)
    json["branches"].push_back(json_of(branch, width));
  json["actions"] = jacobian.actions;
  json["features"] = labels.features;
  json["reads"] = jacobian.reads;
  json["values"] = jacobian.values;
  json["first"] = jacobian.first;
  json["next"] = jacobian.next;
  json["shares"] = jacobian.shares;
  json["policy"] = lower_witness.policy;
  if (lower_witness.unread) json["unread"] = *lower_witness.unread;
  if (!lower_witness.vector.empty()) json["vector"] = json_of(lower_witness.vector, width);
  json["norms"] =
      json_of(sparse.bounds.norms, [&](const SparseState& x) { return json_of(x, width); });
  return json;
}

}  // namespace

std::string witness_json(const ProvedBounds& proved, const WitnessLabels& labels) {
  const Certificate claim = proved.certificate();
  Json json{{"format", 1},
            {"lower", claim.lower},
            {"upper", claim.upper},
            {"bound_rate", claim.bound_rate},
            {"bound_factor", claim.bound_factor}};
  if (proved.dense) json["dense"] = json_of(*proved.dense, labels);
  if (proved.sparse) json["sparse"] = json_of(*proved.sparse, labels);
  return json.dump() + '\n';
}

}  // namespace qtarget::detail
