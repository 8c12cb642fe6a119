import { Search } from "lucide-react";
import { type ReactNode, useEffect } from "react";

interface PageProps {
  title: string;
  /** What stands beside the title. */
  tools?: ReactNode;
  /** The page fills the window, and its parts scroll by themselves. */
  fills?: boolean;
  children: ReactNode;
}

export function Page({ title, tools, fills, children }: PageProps): ReactNode {
  useEffect(() => {
    document.title = `${title} · Errand`;
  }, [title]);
  return (
    <div className={fills ? "page fills" : "page"}>
      <div className="bar heading">
        <h1>{title}</h1>
        {tools}
      </div>
      {children}
    </div>
  );
}

export function Section({ title, tools, children }: Omit<PageProps, "fills">): ReactNode {
  return (
    <section className="card stack" aria-label={title}>
      <div className="bar">
        <h2>{title}</h2>
        {tools}
      </div>
      {children}
    </section>
  );
}

export function SearchBox({
  label,
  value,
  onChange,
}: {
  label: string;
  value: string;
  onChange(value: string): void;
}): ReactNode {
  return (
    <div className="search">
      <Search aria-hidden />
      <input
        type="search"
        aria-label={label}
        placeholder={label}
        value={value}
        onChange={({ target }) => onChange(target.value)}
      />
    </div>
  );
}

/** Whether every word of a search is in one of the texts. */
export function matches(search: string, ...texts: (string | undefined)[]): boolean {
  const all = texts.join(" ").toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => all.includes(word));
}

export function Tabs<T extends string>({
  label,
  tabs,
  value,
  onChange,
}: {
  label: string;
  tabs: readonly T[];
  value: T;
  onChange(tab: NoInfer<T>): void;
}): ReactNode {
  return (
    <nav className="tabs" aria-label={label}>
      {tabs.map((tab) => (
        <button key={tab} type="button" aria-current={tab === value} onClick={() => onChange(tab)}>
          {tab}
        </button>
      ))}
    </nav>
  );
}
