// The parts of the x11 package that are used here. It has no types of its own.
declare module "x11" {
  import type { EventEmitter } from "node:events";
  import type { Socket } from "node:net";

  /** Returning true says that the error has been dealt with. */
  export type Done<T> = (error: Error | null | undefined, value: T) => boolean;

  export interface XEvent {
    name?: string;
    wid?: number;
    keycode?: number;
    time?: number;
    atom?: number;
    state?: number;
    data?: number[];
    message_type?: number;
    format?: number;
    event?: number;
    requestor?: number;
    selection?: number;
    target?: number;
    property?: number;
  }

  type Values = Record<string, number>;
  type Area = [x: number, y: number, width: number, height: number];

  /** The requests, each with its reply. */
  export interface Requests {
    InternAtom(onlyIfExists: boolean, name: string): number;
    QueryTree(window: number): { parent: number; children: number[] };
    GetWindowAttributes(window: number): { mapState: number; overrideRedirect: number };
    GetGeometry(window: number): { width: number; height: number; borderWidth: number };
    TranslateCoordinates(
      from: number,
      to: number,
      x: number,
      y: number,
    ): { child: number; destX: number; destY: number };
    GetProperty(
      remove: number,
      window: number,
      name: number,
      type: number,
      offset: number,
      length: number,
    ): { type: number; data: Buffer };
    ChangeProperty(
      mode: number,
      window: number,
      name: number,
      type: number,
      format: number,
      data: Buffer | number[],
    ): undefined;
    CreateWindow(
      window: number,
      parent: number,
      ...rest: [...Area, border: number, depth: number, kind: number, visual: number, set: Values]
    ): undefined;
    ChangeWindowAttributes(window: number, values: Values): undefined;
    ConfigureWindow(window: number, values: Values): undefined;
    MapWindow(window: number): undefined;
    UnmapWindow(window: number): undefined;
    SendEvent(to: number, propagate: number, mask: number, event: XEvent): undefined;
    GetInputFocus(): { focus: number };
    SetInputFocus(window: number, revertTo: number): undefined;
    QueryPointer(window: number): { rootX: number; rootY: number };
    QueryKeymap(): Buffer;
    GetKeyboardMapping(first: number, count: number): number[][];
    ChangeKeyboardMapping(first: number, perKey: number, keysyms: number[]): undefined;
    GetModifierMapping(): number[][];
    GetKeyboardControl(): { ledMask: number };
    GetPointerMapping(): number[];
    GrabKey(
      window: number,
      ownerEvents: number,
      modifiers: number,
      keycode: number,
      pointerMode: number,
      keyboardMode: number,
    ): undefined;
    UngrabKey(window: number, keycode: number, modifiers: number): undefined;
    UngrabKeyboard(time: number): undefined;
    GetSelectionOwner(selection: number): number;
    SetSelectionOwner(owner: number, selection: number, time: number): undefined;
    ConvertSelection(
      requestor: number,
      selection: number,
      target: number,
      property: number,
      time: number,
    ): undefined;
    GetImage(
      format: number,
      drawable: number,
      ...rest: [...Area, planes: number]
    ): { depth: number; data: Buffer };
    OpenFont(font: number, name: string): undefined;
    QueryFont(font: number): {
      fontAscent: number;
      fontDescent: number;
      maxBounds: { characterWidth: number };
    };
    CreateGC(context: number, drawable: number, values: Values): undefined;
    ImageText16(drawable: number, context: number, x: number, y: number, text: string): undefined;
  }

  export interface Extensions {
    xtest: {
      FakeInput(type: number, detail: number, time: 0, root: number, x: number, y: number): void;
    };
    xkb: {
      GetState(device: number, done: Done<{ lockedMods: number; lockedGroup: number }>): void;
      LatchLockState(
        device: number,
        affect: number,
        locks: number,
        lockGroup: boolean,
        group: number,
        ...latches: [0, 0, false, 0]
      ): void;
    };
    xinerama: {
      QueryScreens(done: Done<{ x: number; y: number; width: number; height: number }[]>): void;
    };
    "screen-saver": { QueryInfo(root: number, done: Done<{ idle: number }>): void };
    fixes: { SelectSelectionInput(window: number, selection: number, mask: number): void };
    composite: {
      RedirectWindow(window: number, manually: number): void;
      NameWindowPixmap(window: number, pixmap: number): void;
    };
    record: {
      CreateContext(
        context: number,
        header: number,
        clients: number[],
        ranges: { deviceEvents: { first: number; last: number } }[],
      ): void;
      EnableContext(
        context: number,
        listener: (reply: { category: number; data: Buffer }) => void,
        done: Done<unknown>,
      ): void;
      DisableContext(context: number): void;
    };
  }

  export type Calls = {
    [Name in keyof Requests]: (
      ...args: [...Parameters<Requests[Name]>, Done<ReturnType<Requests[Name]>>]
    ) => void;
  };

  export interface Client extends EventEmitter, Calls {
    stream: Socket;
    screenNum: number | string;
    atoms: Record<string, number>;
    atom_names: Record<number, string>;
    AllocID(): number;
    require<Name extends keyof Extensions>(name: Name, done: Done<Extensions[Name]>): void;
  }

  export interface Display {
    client: Client;
    screen: { root: number }[];
    min_keycode: number;
    max_keycode: number;
  }

  const x11: {
    createClient(
      options: { display: string; shm: boolean },
      done: (error: Error | undefined, display: Display) => void,
    ): Client;
    keySyms: Record<string, { code?: number; description?: string | null }>;
  };
  export default x11;
}
