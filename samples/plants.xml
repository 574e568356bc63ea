<?xml version="1.0" encoding="UTF-8"?>
<!-- The stock list of an imaginary garden. -->
<catalogue garden="Example Botanic Garden">
  <plant id="p1" updated="2024-03-04T13:09:00Z">
    <name>Wood anemone</name>
    <latin>Anemone nemorosa</latin>
    <family>Ranunculaceae</family>
    <alias xml:lang="de">Buschwindröschen</alias>
    <alias xml:lang="ja">ヤブイチゲ</alias>
    <height unit="cm">15</height>
    <light>shade</light>
    <stock bed="D1">10</stock>
    <note>Spreads slowly by rhizome under <em>deciduous</em> trees and is gone by midsummer.</note>
  </plant>
  <plant id="p2" updated="2024-03-05T16:06:00Z">
    <name>Ginkgo</name>
    <latin>Ginkgo biloba</latin>
    <family>Ginkgoaceae</family>
    <alias xml:lang="de">Fächerblattbaum</alias>
    <alias xml:lang="ja">イチョウ</alias>
    <height unit="cm">3000</height>
    <light>sun</light>
    <stock bed="C1">65</stock>
    <note>The fan-shaped leaves turn yellow and fall within days. Plant a <em>male</em> tree near paths.</note>
  </plant>
  <plant id="p3" updated="2024-03-06T11:02:00Z">
    <name>Lavender</name>
    <latin>Lavandula angustifolia</latin>
    <family>Lamiaceae</family>
    <alias xml:lang="de">Echter Lavendel</alias>
    <alias xml:lang="ja">ラベンダー</alias>
    <height unit="cm">60</height>
    <light>sun</light>
    <stock bed="A7">54</stock>
    <note>Needs sharp drainage &amp; a hard trim after flowering. Grown for its <em>oil</em>.</note>
  </plant>
  <plant id="p4" updated="2024-03-07T09:15:00Z">
    <name>Foxglove</name>
    <latin>Digitalis purpurea</latin>
    <family>Plantaginaceae</family>
    <alias xml:lang="de">Roter Fingerhut</alias>
    <alias xml:lang="ja">ジギタリス</alias>
    <height unit="cm">150</height>
    <light>half-shade</light>
    <stock bed="A7">8</stock>
    <note>A biennial that seeds itself at the woodland edge. <warning>All parts are poisonous.</warning></note>
  </plant>
  <plant id="p5" updated="2024-03-08T17:07:00Z">
    <name>Snowdrop</name>
    <latin>Galanthus nivalis</latin>
    <family>Amaryllidaceae</family>
    <alias xml:lang="de">Schneeglöckchen</alias>
    <alias xml:lang="ja">マツユキソウ</alias>
    <height unit="cm">12</height>
    <light>half-shade</light>
    <stock bed="B1">74</stock>
    <note>Divide the clumps while in leaf. Flowers stand frost down to −10 °C.</note>
  </plant>
  <plant id="p6" updated="2024-03-09T17:25:00Z">
    <name>Japanese maple</name>
    <latin>Acer palmatum</latin>
    <family>Sapindaceae</family>
    <alias xml:lang="de">Fächer-Ahorn</alias>
    <alias xml:lang="ja">イロハモミジ</alias>
    <height unit="cm">600</height>
    <light>half-shade</light>
    <stock bed="A4">6</stock>
    <note>Cold wind scorches the young leaves. The autumn colour is best in light shade.</note>
  </plant>
  <plant id="p7" updated="2024-03-10T16:54:00Z">
    <name>Sunflower</name>
    <latin>Helianthus annuus</latin>
    <family>Asteraceae</family>
    <alias xml:lang="de">Sonnenblume</alias>
    <alias xml:lang="ja">ヒマワリ</alias>
    <height unit="cm">250</height>
    <light>sun</light>
    <stock bed="B5">54</stock>
    <note>Sow in place after the last frost. The seeds are pressed for <em>oil</em>.</note>
  </plant>
  <plant id="p8" updated="2024-03-11T10:34:00Z">
    <name>Hart's-tongue fern</name>
    <latin>Asplenium scolopendrium</latin>
    <family>Aspleniaceae</family>
    <alias xml:lang="de">Hirschzungenfarn</alias>
    <alias xml:lang="ja">コタニワタリ</alias>
    <height unit="cm">45</height>
    <light>shade</light>
    <stock bed="A5">72</stock>
    <note>Evergreen, and content in deep shade on a damp limestone wall.</note>
  </plant>
  <plant id="p9" updated="2024-03-12T10:06:00Z">
    <name>Water lily</name>
    <latin>Nymphaea alba</latin>
    <family>Nymphaeaceae</family>
    <alias xml:lang="de">Weiße Seerose</alias>
    <alias xml:lang="ja">セイヨウスイレン</alias>
    <height unit="cm">10</height>
    <light>sun</light>
    <stock bed="B6">13</stock>
    <note>Wants still water, &lt; 150 cm deep. Keep it away from the fountain.</note>
  </plant>
  <plant id="p10" updated="2024-03-13T16:45:00Z">
    <name>Thyme</name>
    <latin>Thymus vulgaris</latin>
    <family>Lamiaceae</family>
    <alias xml:lang="de">Echter Thymian</alias>
    <alias xml:lang="ja">タチジャコウソウ</alias>
    <height unit="cm">25</height>
    <light>sun</light>
    <stock bed="A1">80</stock>
    <note>Thrives in poor, dry soil beside <see ref="p3">lavender</see>. Bees visit it all day.</note>
  </plant>
  <plant id="p11" updated="2024-03-14T11:31:00Z">
    <name>Olive</name>
    <latin>Olea europaea</latin>
    <family>Oleaceae</family>
    <alias xml:lang="de">Ölbaum</alias>
    <alias xml:lang="ja">オリーブ</alias>
    <height unit="cm">900</height>
    <light>sun</light>
    <stock bed="D6">60</stock>
    <note>Kept in a tub and moved under glass before the first hard frost. Gives fruit, but no oil here.</note>
  </plant>
  <plant id="p12" updated="2024-03-15T17:59:00Z">
    <name>Lily of the valley</name>
    <latin>Convallaria majalis</latin>
    <family>Asparagaceae</family>
    <alias xml:lang="de">Maiglöckchen</alias>
    <alias xml:lang="ja">ドイツスズラン</alias>
    <height unit="cm">20</height>
    <light>shade</light>
    <stock bed="D6">39</stock>
    <note>Covers dry shade quickly. <warning>Poisonous</warning>, and easily mistaken for <see ref="p13">wild garlic</see>.</note>
  </plant>
  <plant id="p13" updated="2024-03-16T11:50:00Z">
    <name>Wild garlic</name>
    <latin>Allium ursinum</latin>
    <family>Amaryllidaceae</family>
    <alias xml:lang="de">Bärlauch</alias>
    <alias xml:lang="ja">ラムソン</alias>
    <height unit="cm">35</height>
    <light>shade</light>
    <stock bed="B4">11</stock>
    <note>Carpets damp woodland in spring. A crushed leaf smells strongly of garlic.</note>
  </plant>
  <plant id="p14" updated="2024-03-17T17:19:00Z">
    <name>Dog rose</name>
    <latin>Rosa canina</latin>
    <family>Rosaceae</family>
    <alias xml:lang="de">Hunds-Rose</alias>
    <alias xml:lang="ja">イヌバラ</alias>
    <height unit="cm">300</height>
    <light>sun</light>
    <stock bed="D6">58</stock>
    <note>Scrambles through the north hedge. The hips feed birds well into winter.</note>
  </plant>
  <plant id="p15" updated="2024-03-18T12:38:00Z">
    <name>Silver birch</name>
    <latin>Betula pendula</latin>
    <family>Betulaceae</family>
    <alias xml:lang="de">Hänge-Birke</alias>
    <alias xml:lang="ja">シダレカンバ</alias>
    <height unit="cm">2500</height>
    <light>sun</light>
    <stock bed="A2">66</stock>
    <note>Casts a light shade that suits <see ref="p5">snowdrops</see>. Prune only in late summer.</note>
  </plant>
  <plant id="p16" updated="2024-03-19T14:10:00Z">
    <name>Tea</name>
    <latin>Camellia sinensis</latin>
    <family>Theaceae</family>
    <alias xml:lang="de">Teestrauch</alias>
    <alias xml:lang="ja">チャノキ</alias>
    <height unit="cm">200</height>
    <light>half-shade</light>
    <stock bed="C3">63</stock>
    <note>Needs acid soil, pH 4.5–5.5, and soft water. Pick two leaves and a bud.</note>
  </plant>
</catalogue>
