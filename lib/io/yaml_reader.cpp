// Builds a Node tree from the events of yaml-cpp's parser. yaml-cpp's own tree is not used, because
// it keeps duplicate keys and ignores merge keys.
#include <fmt/format.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <sstream>
#include <unordered_map>

#include "io/files.hpp"
#include "io/node.hpp"
#include "io/packed_rows.hpp"
#include "io/text.hpp"
#include "io/yaml_masks.hpp"
#include "io/yaml_syntax.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

/// Bounds what aliases may copy, so that a small file cannot expand exponentially (the "billion
/// laughs" attack).
constexpr std::size_t most_copied_nodes = 250'000;

/// A list of rows is packed once its rows and cells number this many. As Nodes they take 1.5 MB.
constexpr std::size_t fewest_packed_nodes = 10'000;

[[noreturn]] void refuse(const Place& place, std::string_view cause) {
  throw InputError(fmt::format("{}: {}", place.text(), cause));
}

/// The number of nodes in a tree. Long text counts as the number of nodes that take as much memory.
std::size_t size_in_nodes(const Node& node) {
  std::size_t sum = 1 + node.text.size() / sizeof(Node);
  for (const std::string& key : node.keys) sum += key.size() / sizeof(Node);
  for_each_item(node, [&](const Node& item) { sum += size_in_nodes(item); });
  return sum;
}

int height(const Node& node) {
  int tallest = 0;
  for_each_item(node, [&](const Node& item) { tallest = std::max(tallest, 1 + height(item)); });
  return tallest;
}

/// A list or a map whose end has not come yet.
class OpenCollection {
 public:
  OpenCollection(Node node, YAML::anchor_t anchor) : node_(std::move(node)), anchor_(anchor) {}

  YAML::anchor_t anchor() const { return anchor_; }

  /// A map is given its keys and values in turn.
  void add(Node item) {
    if (node_.is_list()) {
      append(std::move(item));
    } else if (key_.kind == Node::Kind::null) {
      accept_key(std::move(item));
    } else {
      item.place = key_.place;
      if (key_.text == "<<" && !key_.quoted) {
        accept_merge(std::move(item));
      } else {
        node_.keys.push_back(std::move(key_.text));
        node_.items.push_back(std::move(item));
      }
      key_ = {};
    }
  }

  /// Merged keys come first. The map's own values prevail, and then those merged earlier.
  Node finish() {
    if (merged_.empty()) return std::move(node_);
    Node whole{.kind = Node::Kind::map, .place = node_.place};
    std::unordered_map<std::string, std::size_t> positions;
    const auto take = [&](Node& map, bool prevails) {
      for (std::size_t i = 0; i < map.keys.size(); ++i) {
        const auto [entry, is_new] = positions.emplace(map.keys[i], whole.keys.size());
        if (is_new) {
          whole.keys.push_back(map.keys[i]);
          whole.items.emplace_back();
        }
        if (is_new || prevails) whole.items[entry->second] = std::move(map.items[i]);
      }
    };
    for (Node& map : merged_) take(map, false);
    take(node_, true);
    return whole;
  }

 private:
  /// A list is packed while it is long and all its items are rows.
  void append(Node item) {
    only_rows_ = only_rows_ && PackedRows::is_row(item);
    if (only_rows_ && packed_) return packed_->add(item);
    packed_.reset();
    node_.unpack();
    row_nodes_ += 1 + item.items.size();
    node_.items.push_back(std::move(item));
    if (!only_rows_ || row_nodes_ < fewest_packed_nodes) return;
    packed_ = std::make_shared<PackedRows>();
    for (const Node& row : node_.items) packed_->add(row);
    node_ = {.kind = Node::Kind::packed_rows, .place = node_.place, .rows = packed_};
  }

  void accept_key(Node key) {
    if (key.kind != Node::Kind::scalar) {
      refuse(key.place, "expected a key here; look for a stray comma, colon or bracket");
    }
    if (const auto [first, is_new] = key_lines_.emplace(key.text, key.place.line); !is_new) {
      refuse(key.place, fmt::format("duplicate key '{}', first given on line {}; keep one",
                                    excerpt(key.text), first->second));
    }
    key_ = std::move(key);
  }

  void accept_merge(Node value) {
    if (value.kind == Node::Kind::list) {
      merged_ = std::move(value.items);
    } else {
      merged_.push_back(std::move(value));
    }
    for (const Node& map : merged_) {
      if (map.kind == Node::Kind::map) continue;
      refuse(key_.place, "the merge key '<<' takes a map, such as *base, or a list of maps");
    }
  }

  Node node_;
  YAML::anchor_t anchor_;
  /// The key whose value comes next, or a null node if a key comes next.
  Node key_;
  std::unordered_map<std::string, std::size_t> key_lines_;
  std::vector<Node> merged_;
  bool only_rows_ = true;
  std::size_t row_nodes_ = 0;
  std::shared_ptr<PackedRows> packed_;  ///< The same as `node_.rows`, but not constant.
};

class TreeBuilder : public YAML::EventHandler {
 public:
  explicit TreeBuilder(const std::string& origin)
      : place_{std::make_shared<const std::string>(origin), 1}, root_{.place = place_} {}

  int line() const { return place_.line; }
  Node finish() { return std::move(root_); }

  void OnDocumentStart(const YAML::Mark& mark) override {
    // At a stray comma, yaml-cpp begins one empty document after another for ever.
    if (mark.pos == document_start_) refuse(at(mark), "unexpected ',' or other stray character");
    document_start_ = mark.pos;
  }
  void OnDocumentEnd() override { anchors_.clear(); }

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    add({.place = at(mark)}, anchor);
  }

  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& value) override {
    check_tag(tag, at(mark));
    std::string text = unmasked_scalar(value);
    if (!is_utf8(text)) refuse(place_, "write the character itself in place of this escape");
    const bool quoted = tag == "!" || tag.ends_with(":str");
    add({.kind = Node::Kind::scalar, .text = std::move(text), .quoted = quoted, .place = place_},
        anchor);
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    at(mark);
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) refuse(place_, "this alias lies inside the value that it names");
    Node value = copy(found->second);
    check_depth(height(value));
    value.place = place_;
    add(std::move(value), YAML::NullAnchor);
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value) override {
    open(Node::Kind::list, mark, tag, anchor);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value) override {
    open(Node::Kind::map, mark, tag, anchor);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  const Place& at(const YAML::Mark& mark) {
    place_.line = mark.line + 1;
    return place_;
  }

  static void check_tag(const std::string& tag, const Place& place) {
    if (tag.empty() || tag == "?" || tag == "!") return;
    for (const char* known : {"str", "int", "float", "bool", "seq", "map", "python/tuple"}) {
      if (tag == std::string("tag:yaml.org,2002:") + known) return;
    }
    refuse(place, fmt::format("the tag '{}' means nothing here; write a plain value, and quote "
                              "text that begins with '!'",
                              excerpt(tag)));
  }

  void check_depth(int more) const {
    if (std::ssize(open_) + more <= deepest_nesting) return;
    refuse(place_, fmt::format("nested deeper than {} levels", deepest_nesting));
  }

  Node copy(const Node& node) {
    copied_ += size_in_nodes(node);
    if (copied_ <= most_copied_nodes) return node;
    refuse(place_, fmt::format("anchors and aliases expand to more than {} values; put a large "
                               "table in a CSV file",
                               most_copied_nodes));
  }

  void open(Node::Kind kind, const YAML::Mark& mark, const std::string& tag,
            YAML::anchor_t anchor) {
    check_tag(tag, at(mark));
    check_depth(1);
    open_.emplace_back(Node{.kind = kind, .place = place_}, anchor);
  }

  void close() {
    const auto anchor = open_.back().anchor();
    Node node = open_.back().finish();
    open_.pop_back();
    add(std::move(node), anchor);
  }

  void add(Node node, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) anchors_[anchor] = copy(node);
    if (!open_.empty()) {
      open_.back().add(std::move(node));
    } else if (root_.kind == Node::Kind::null) {
      root_ = std::move(node);
    } else if (node.kind != Node::Kind::null) {
      refuse(node.place,
             "a second document begins here; remove the '---' above, or line this up with the "
             "first line");
    }
  }

  Place place_;  ///< The place of the latest event.
  Node root_;
  std::vector<OpenCollection> open_;
  std::unordered_map<YAML::anchor_t, Node> anchors_;
  std::size_t copied_ = 0;
  int document_start_ = -1;
};

Node build_tree(std::string prepared, const std::string& origin) {
  std::istringstream text(std::move(prepared));
  TreeBuilder builder(origin);
  try {
    YAML::Parser parser(text);
    while (parser.HandleNextDocument(builder)) continue;
  } catch (const YAML::Exception& error) {
    const int line = error.mark.is_null() ? builder.line() : error.mark.line + 1;
    throw InputError(explain_yaml_error(text.str(), origin, error.msg, line, builder.line()));
  }
  return builder.finish();
}

}  // namespace

Node load_yaml(const std::filesystem::path& file) {
  return parse_yaml(read_file(file, largest_config), file.string());
}

Node parse_yaml(std::string bytes, std::string origin) {
  if (static_cast<double>(bytes.size()) > largest_config) {
    throw InputError(fmt::format("{}: is larger than the limit of {:g} MiB", origin,
                                 largest_config / (1 << 20)));
  }
  try {
    return build_tree(with_value_hints(prepare_yaml(bytes, origin)), origin);
  } catch (const InputError&) {
    // The hints change which fault yaml-cpp meets first, and their tabs could be blamed for it. So
    // the message comes from the text as it was written.
    return build_tree(prepare_yaml(bytes, origin), origin);
  }
}

}  // namespace qtarget::detail
