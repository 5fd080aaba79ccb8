"""The map in the browser: `mapocho view`, and `view` at the console.

    browser (page/)  <-- HTTP, on this machine alone -->  server  -->  desk  -->  the bank

`server` guards and routes the requests, and `payloads` packs the answers. The `desk` opens the bank
for each request, so that nothing is held between two. The answers are made by `state`, `network`,
`themes` (with `classes`), `elements`, `trips`, `matrices` and `counts`; they lie on a `plane`, and
compute nothing that an operation does not. `edits` does the page's edits, as console commands.
If a console holds the bank, the server is a process of its own: see `beside_console`.

The page is plain JavaScript modules, of which `page/main.js` says how they fit together. It draws
with deck.gl, which is served from the package pydeck.
"""
