#include "commands/matrix_file.hpp"

#include <fmt/format.h>

#include "config/error_location.hpp"
#include "config/read.hpp"
#include "config/section.hpp"
#include "execution/folder_lock.hpp"
#include "qtarget/config.hpp"
#include "qtarget/matrices.hpp"
#include "results/folder.hpp"

namespace qtarget {
namespace {

using detail::Node;

std::vector<Node> items_of(Node node, std::string_view key, std::string_view what) {
  node.unpack();
  if (node.kind != Node::Kind::list) {
    refuse(node, std::string(key),
           fmt::format("must be a list of {}, not {}", what, describe_value(node)));
  }
  return std::move(node.items);
}

Matrices read_matrices(const Node& list) {
  Matrices matrices;
  for (const Node& matrix : items_of(list, "matrices", "matrices")) {
    const std::string key = fmt::format("matrices[{}]", matrices.size());
    auto& rows = matrices.emplace_back();
    for (const Node& row : items_of(matrix, key, "rows")) {
      const std::string row_key = fmt::format("{}[{}]", key, rows.size());
      auto& entries = rows.emplace_back();
      for (const Node& entry : items_of(row, row_key, "numbers")) {
        entries.push_back(read_real(entry, row_key));
      }
    }
  }
  return matrices;
}

/// The file and line of the item that a key such as "matrices[1][0]" names, or of the nearest list
/// above it if there is no such item.
std::string place_in(const Node& list, const std::string& key) {
  Node node = list;
  for (auto at = key.find('['); at != std::string::npos; at = key.find('[', at + 1)) {
    const std::size_t number = std::stoul(key.substr(at + 1));
    if (number < node.length()) node = node.item(number);
  }
  return key.starts_with("matrices") ? node.place.text() : "";
}

}  // namespace

Result certify_matrix_file(const std::filesystem::path& file, const Control& control) {
  return detail::certify_matrix_document(detail::load_yaml(file), control);
}

Result detail::certify_matrix_document(const Node& document, const Control& control) {
  const Node* list = document.find("matrices");
  if (list == nullptr) {
    refuse(document, "", "needs `matrices`: a list of square matrices, each a list of rows");
  }
  detail::Section(document, "", {}).fill({}, {"matrices"});
  const Matrices matrices = read_matrices(*list);
  std::optional<detail::FolderLock> lock;
  if (!control.out.empty()) lock.emplace(control.out);
  if (!control.out.empty() && !control.overwrite) detail::require_no_result(control.out);

  const Experiment::Origin origin{.place = [&](const auto& key) { return place_in(*list, key); }};
  Result result{.command = "certify"};
  result.certificate = detail::with_error_location(
      origin, [&] { return certify_matrices(matrices, control.seconds, control.cancelled); });
  if (!control.out.empty()) {
    result.attachments.push_back({"matrices.yaml", to_yaml(document)});
    result.save(control.out, control.overwrite);
  }
  return result;
}

}  // namespace qtarget
