const KEY = "errand.theme";

export const themes = { "light dark": "As the system", light: "Light", dark: "Dark" };

export const chosenTheme = (): string => localStorage.getItem(KEY) ?? "light dark";

export function applyTheme(theme: string): void {
  localStorage.setItem(KEY, theme);
  document.documentElement.style.colorScheme = theme;
}
