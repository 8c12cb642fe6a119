/** A file of its own, since a bundle that starts from the code cache cannot `import()` by itself. */
export const importModule = <Module>(url: string): Promise<Module> => import(url);
