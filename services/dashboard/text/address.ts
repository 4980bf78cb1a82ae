export type Query = Record<string, string | string[] | undefined>;

/** The address of a page. It leaves out empty values, and changes no others. */
export function withQuery(path: string, query: Query): string {
  const search = new URLSearchParams(
    Object.entries(query).flatMap(([name, values]) =>
      [values].flat().flatMap((value) => (value ? [[name, value]] : [])),
    ),
  );
  return search.size > 0 ? `${path}?${search}` : path;
}
