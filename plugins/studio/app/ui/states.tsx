import type { UseQueryResult } from "@tanstack/react-query";
import { CircleAlert, Info, LoaderCircle, type LucideIcon, TriangleAlert } from "lucide-react";
import { Component, type ReactNode } from "react";
import { messageOf } from "../format.ts";
import { Button } from "./button.tsx";

const noticeIcons = { info: Info, warning: TriangleAlert, error: CircleAlert };

export function Notice({
  tone,
  children,
}: {
  tone: keyof typeof noticeIcons;
  children: ReactNode;
}): ReactNode {
  const Icon = noticeIcons[tone];
  return (
    <div className={`notice ${tone}`} role={tone === "error" ? "alert" : undefined}>
      <Icon aria-hidden />
      <div>{children}</div>
    </div>
  );
}

export function Empty({
  icon: Icon,
  title,
  children,
}: {
  icon: LucideIcon;
  title: string;
  children?: ReactNode;
}): ReactNode {
  return (
    <div className="empty">
      <Icon aria-hidden />
      <strong>{title}</strong>
      {children}
    </div>
  );
}

export function Loading(): ReactNode {
  return (
    <div className="empty loading" role="status">
      <LoaderCircle className="spin" aria-hidden /> Loading…
    </div>
  );
}

function Failure({ error, onRetry }: { error: unknown; onRetry(): void }): ReactNode {
  return (
    <Empty icon={CircleAlert} title="This could not be shown">
      <p role="alert">{messageOf(error)}</p>
      <Button onClick={onRetry}>Try again</Button>
    </Empty>
  );
}

/** Shows an answer once it is there. One that was had stays in view while the host is away. */
export function Loaded<T>({
  query,
  children,
}: {
  query: UseQueryResult<T>;
  children(data: T): ReactNode;
}): ReactNode {
  if (query.data !== undefined) return children(query.data);
  return query.error ? (
    <Failure error={query.error} onRetry={() => query.refetch()} />
  ) : (
    <Loading />
  );
}

/** Keeps a page that breaks, or whose code cannot be fetched, from taking the rest along. */
export class Boundary extends Component<{ children: ReactNode }, { error?: unknown }> {
  override state: { error?: unknown } = {};

  static getDerivedStateFromError(error: unknown): { error: unknown } {
    return { error };
  }

  override render(): ReactNode {
    const { error } = this.state;
    return error ? (
      <Failure error={error} onRetry={() => location.reload()} />
    ) : (
      this.props.children
    );
  }
}
