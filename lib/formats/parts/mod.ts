// Dotbot arranged as parts, configs and hosts. Hosts and configs are the targets.

import { dirname } from "../../base/paths.ts";
import { shellWord } from "../../base/shell_text.ts";
import { didYouMean } from "../../base/suggest.ts";
import { Problem } from "../../model/problem.ts";
import type { Format, LoadRequest, Target } from "../../model/project.ts";
import { spanAt } from "../../model/span.ts";
import { graphOf, type Order } from "./graph.ts";
import { Layout } from "./layout.ts";

export const parts: Format = (request) => {
  const layout = new Layout(request.machine.files, dirname(request.file));
  return Promise.resolve({
    get targets() {
      return targetsOf(layout);
    },
    graph: async () => await graphOf(request, layout, orderOf(request, layout)),
  });
};

function targetsOf(layout: Layout): Target[] {
  const current = layout.currentLines().map(({ text }) => text);
  const spanOf = (kind: "host" | "config", name: string) => spanAt(layout.read(kind, name), 1);
  return [
    ...layout.names("host").map((name): Target => (
      { name, kind: "host", span: spanOf("host", name) }
    )),
    ...layout.names("config").map((name): Target => ({
      name,
      kind: "task",
      span: spanOf("config", name),
      description: current.includes(name) ? "on this machine" : undefined,
    })),
  ];
}

/** As in a Dmkfile: a host is remembered, and any other target only with `--add`. */
function orderOf({ targets, amendment, machine }: LoadRequest, layout: Layout): Order {
  const { add = [], remove = [] } = amendment ?? {};
  const hosts = targets.filter((name) => layout.has("host", name));
  const unknown = targets.find((name) => !layout.has("host", name) && !layout.has("config", name));
  if (unknown !== undefined) {
    throw new Problem(`there is no host or config \`${unknown}\``, {
      hint: didYouMean(unknown, [...layout.names("host"), ...layout.names("config")]) ??
        "`dmk --list` shows them",
    });
  }
  const absent = remove.find((name) => !layout.currentLines().some(({ text }) => text === name));
  if (absent !== undefined) throw new Problem(`\`${absent}\` is not one of this machine's configs`);

  const named = targets.filter((name) => !hosts.includes(name));
  if (hosts.length === 0 && !amendment) {
    const build = named.length > 0 ? named : layout.current();
    if (build.length > 0) return { build };
    hosts.push(namesakeHost(layout, machine.facts().hostname));
  }
  const kept = hosts.length > 0
    ? hosts.flatMap((name) => layout.host(name)).filter((name) => !remove.includes(name))
    : layout.current(remove);
  const set = [...new Set([...kept, ...add.map((name) => layout.known("config", name))])];
  return { set, build: [...new Set([...set, ...named])] };
}

function namesakeHost(layout: Layout, hostname: string): string {
  if (layout.has("host", hostname)) return hostname;
  const hosts = layout.names("host");
  throw new Problem("this machine has no configs yet", {
    hint: hosts.length > 0
      ? `name its host, as in \`dmk ${shellWord(hosts[0]!)}\`; the hosts are ${hosts.join(", ")}`
      : "add one with `dmk --add CONFIG`",
  });
}
