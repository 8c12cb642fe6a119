export const icons = ["information", "exclamation", "question", "error"] as const;
export type Icon = (typeof icons)[number];

export interface Filter {
  name: string;
  masks: string[];
}

interface Worded {
  title: string;
  text: string;
}

export interface MessageRequest extends Worded {
  kind: "message";
  icon: Icon;
}

export interface InputRequest extends Worded {
  kind: "input";
  preset: string | undefined;
  secret: boolean;
}

/** A question's options are its buttons. `preset` holds positions, from 0. */
export interface OptionsRequest extends Worded {
  kind: "question" | "choice" | "choices";
  options: string[];
  preset: number[] | undefined;
}

export interface PlaceRequest {
  kind: "openFile" | "saveFile" | "folder" | "computer";
  title: string;
  folder: string;
  name: string;
  filters: Filter[];
  multiple: boolean;
}

/** A dialog, wherever it is shown. */
export type Request = MessageRequest | InputRequest | OptionsRequest | PlaceRequest;

/** What was typed, the paths, or the positions of the options chosen; null if it was cancelled. */
export type Answer = string[] | null;
