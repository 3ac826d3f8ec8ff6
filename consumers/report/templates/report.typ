// Lays out report.json, whose blocks are those of blocks.py. Its strings are shown as they are and never evaluated.
#let report = json("report.json")
#let (ink, grey, hairline) = (rgb("#1c2530"), rgb("#59636f"), rgb("#d5dae0"))
#let tones = (
  good: (rgb("#14663f"), rgb("#eaf5ee"), "✓"),
  warn: (rgb("#8a5a00"), rgb("#fdf5df"), "!"),
  bad: (rgb("#a8231b"), rgb("#fcecea"), "✕"),
)
#let running = state("running", "")

// Without a date, the same figures give the same bytes.
#set document(title: report.title, date: none)
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, fill: ink, ligatures: false, hyphenate: false)
#set par(leading: 0.55em, spacing: 0.85em)
#set list(spacing: 0.6em)
#set page(paper: "a4", margin: (x: 17mm, top: 17mm, bottom: 22mm), footer: context {
  set text(8.5pt, fill: grey)
  grid(
    columns: (1fr, auto),
    gutter: 1em,
    [#report.title · #running.get()],
    [wimwatch #report.version · page #counter(page).display("1 of 1", both: true)],
  )
})
#show heading.where(level: 1): set text(21pt)
#show heading.where(level: 1): set block(above: 0.6em, below: 0.55em)
#show heading.where(level: 2): set text(13.5pt)
#show heading.where(level: 2): set block(above: 1.5em, below: 0.7em)
#show heading.where(level: 3): set text(10.5pt)
#show heading.where(level: 3): set block(above: 1.3em, below: 0.5em)
#show heading.where(level: 3): set heading(bookmarked: false)
#show regex("`wimwatch [a-z -]+`"): it => text(font: "DejaVu Sans Mono", size: 0.8em, it.text.slice(1, -1))
// A long name may break anywhere, or it would run off the page.
#show regex("[^\s`]{30,}"): it => it.text.clusters().map(box).join()

#let small(words) = text(9pt, fill: grey, words)

#let verdict(it) = {
  let (strong, pale, sign) = tones.at(it.tone)
  let badge = circle(radius: 9pt, fill: strong, inset: 0pt, align(center + horizon, text(
    font: "DejaVu Sans", weight: "bold", fill: white, size: 10pt, sign,
  )))
  block(width: 100%, fill: pale, stroke: (left: 3pt + strong), inset: 11pt, above: 1.3em, grid(
    columns: (auto, 1fr),
    gutter: 9pt,
    badge,
    pad(top: 4pt, {
      text(13pt, weight: "bold", fill: strong, it.summary)
      list(..it.reasons, ..it.cautions.map(words => [*Caution.* #words]))
    }),
  ))
}

#let tiles(it) = block(above: 1.3em, below: 1.3em, grid(
  columns: it.tiles.len() * (1fr,),
  inset: (x: 8pt, y: 3pt),
  stroke: (x, _) => if x > 0 { (left: 0.5pt + hairline) },
  ..it.tiles.map(tile => stack(spacing: 6pt, small(tile.name), text(17pt, weight: "bold", tile.value), small(tile.note))),
))

// The least and the most room that a column can use. Only headers and cells of many words may wrap.
#let room(name, cells) = {
  let widest(texts) = calc.max(0pt, ..texts.dedup().map(one => measure(one).width))
  let words(texts) = texts.map(one => one.split(" ")).flatten().filter(word => word.clusters().len() < 30)
  let (long, most) = (cells.filter(cell => cell.len() > 22), widest((name, ..cells)))
  let whole = widest(cells.filter(cell => cell.len() <= 22) + words((name, ..long)))
  (calc.max(whole, calc.min(widest(long), 80pt)) + 0.5pt, most + 0.5pt)
}

#let figures(it) = block(above: 1.4em, breakable: it.rows.len() > 22 or it.rows.flatten().map(str.len).sum(default: 0) > 2500, {
  let (count, headed) = (it.header.len(), it.header.any(name => name != ""))
  if it.title != "" { heading(level: 3, it.title) }
  set text(9.5pt, number-width: "tabular")
  layout(page => {
    let (least, most) = array.zip(..range(count).map(x => room(it.header.at(x), it.rows.map(row => row.at(x)))))
    let width = page.width - 8pt * count
    // Spare room goes to the columns that would wrap. Where there is none, the letters shrink.
    let shrink = calc.min(1, width / least.sum())
    let widths = if most.sum() <= width {
      most.map(one => one + if headed { (width - most.sum()) / count } else { 0pt })
    } else if shrink < 1 { least.map(one => one * shrink) } else {
      let wanted = least.zip(most).map(((low, high)) => calc.min(high - low, width - least.sum()))
      least.zip(wanted).map(((low, more)) => low + more * ((width - least.sum()) / wanted.sum()))
    }
    set text(size: shrink * 1em)
    table(
      columns: if headed { widths.map(one => one + 8pt) } else { (auto, 1fr) },
      align: (x, y) => (if x in it.left { left } else { right }) + (if headed and y == 0 { bottom } else { top }),
      inset: (x: 4pt, y: 3.8pt),
      stroke: (_, y) => (bottom: if headed and y == 0 { 0.6pt + ink } else { 0.3pt + hairline }),
      ..if headed { (table.header(..it.header.map(name => text(fill: grey, name))),) },
      ..it.rows.flatten(),
    )
  })
  for note in it.notes { block(above: 0.6em, below: 0pt, small(note)) }
})

#let charts(it) = {
  let rows = ()
  for chart in it.charts {
    if rows != () and rows.last().last().sixths == chart.sixths and (rows.last().len() + 1) * chart.sixths <= 6 {
      rows.last().push(chart)
    } else { rows.push((chart,)) }
  }
  for row in rows {
    block(breakable: false, above: 1.2em, grid(
      columns: calc.quo(6, row.first().sixths) * (1fr,),
      gutter: 10pt,
      ..row.map(chart => stack(
        spacing: 5pt,
        strong(chart.title),
        image(chart.file, width: 100%, alt: chart.title),
        small(chart.caption),
      )),
    ))
  }
}

#let signature(it) = {
  v(1fr)
  block(breakable: false, inset: (top: 26pt), grid(
    columns: it.fields.len() * (1fr,),
    gutter: 16pt,
    ..it.fields.map(name => block(width: 100%, stroke: (top: 0.5pt + ink), inset: (top: 4pt), small(name))),
  ))
}

#let shown = (
  verdict: verdict,
  tiles: tiles,
  table: figures,
  charts: charts,
  signature: signature,
  text: it => block(above: 1.1em, par(it.text)),
  points: it => list(..it.points),
)

#let sections(all) = for section in all {
  if section.title != "" { heading(level: 2, section.title) }
  for it in section.blocks { shown.at(it.kind)(it) }
}

#for part in report.parts {
  pagebreak(weak: true)
  running.update(part.title + if part.simulated { " · simulated" })
  text(fill: grey, report.title)
  if part.simulated { h(1fr) + box(stroke: 0.6pt + ink, outset: 3pt, strong[Simulated: no real vehicle was weighed]) }
  heading(level: 1, part.title)
  text(fill: grey, part.subtitle)
  sections(part.summary)
  if part.details != () { pagebreak() }
  sections(part.details)
}
